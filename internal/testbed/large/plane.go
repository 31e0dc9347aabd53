package large

import tsd "github.com/tsd/tsd/tsdmethod"

// Plane returns the method for c, with its linear rows first. Without jacobians, those of the blocks are left out.
func (c Case) Plane(jacobians bool) *tsd.Plane {
	var constraints []tsd.Constraint
	for _, row := range c.Linear {
		constraints = append(constraints, tsd.Terms(row.Terms).Between(row.Lower, row.Upper))
	}
	for _, block := range c.Blocks {
		if !jacobians {
			block.Jacobian = nil
		}
		constraints = append(constraints, tsd.Vector(block.Size, block.Values, block.Jacobian).Between(block.Lower, block.Upper))
	}
	plane := &tsd.Plane{Constraints: tsd.SubjectTo(constraints...)}
	if c.Lower != nil {
		plane.Bounds = &tsd.Bounds{Lower: c.Lower, Upper: c.Upper}
	}
	return plane
}
