// Package chart draws the examples' line charts as SVG.
package chart

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	width, height = 20 * vg.Centimeter, 11 * vg.Centimeter
	legendWidth   = 3.6 * vg.Centimeter
	margin        = 3 * vg.Millimeter

	// maxPoints is about what the width of a chart can show.
	maxPoints = 1000
)

// palette is Okabe and Ito's, for readers with any colour vision, less its yellow.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var bandColor = color.RGBA{250, 226, 208, 255}

// Series is one line.
type Series struct {
	Name   string
	Points plotter.XYs
	// Dots draws the points alone, with no line.
	Dots bool
}

// Add appends a point, unless y is NaN or infinite.
func (s *Series) Add(x, y float64) {
	if plotter.CheckFloats(y) == nil {
		s.Points = append(s.Points, plotter.XY{X: x, Y: y})
	}
}

// Band is a shaded region between two lines.
type Band struct {
	Name         string
	lower, upper plotter.XYs
}

// Add extends the band to x, unless an end is NaN or infinite.
func (b *Band) Add(x, lower, upper float64) {
	if plotter.CheckFloats(lower, upper) == nil {
		b.lower, b.upper = append(b.lower, plotter.XY{X: x, Y: lower}), append(b.upper, plotter.XY{X: x, Y: upper})
	}
}

func (b *Band) addTo(p *plot.Plot, legend *plot.Legend) error {
	if len(b.lower) == 0 {
		return nil
	}
	back := slices.Clone(b.upper)
	slices.Reverse(back)
	shade, err := plotter.NewPolygon(slices.Concat(b.lower, back))
	if err != nil {
		return err
	}
	shade.Color, shade.Width = bandColor, 0
	p.Add(shade)
	legend.Add(b.Name, shade)
	return nil
}

// Chart is a set of lines, with its legend beside it.
type Chart struct {
	Title, XLabel, YLabel string
	Series                []Series
	// Band, unless empty, lies behind the lines.
	Band Band
	// LogTicks, if not nil, make the x axis logarithmic and mark it.
	LogTicks []float64
	// Steps draws each line as a staircase.
	Steps bool
}

// WriteSVG draws the chart.
func (c Chart) WriteSVG(w io.Writer) error { return Stack(w, c) }

// Stack draws charts one below another.
func Stack(w io.Writer, charts ...Chart) error {
	svg := vgsvg.New(width, height*vg.Length(len(charts)))
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	for k, c := range charts {
		if err := c.draw(draw.Crop(canvas, 0, 0, height*vg.Length(len(charts)-1-k), -height*vg.Length(k))); err != nil {
			return err
		}
	}
	_, err := svg.WriteTo(w)
	return err
}

func (c Chart) draw(canvas draw.Canvas) error {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.XLabel, c.YLabel
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	if err := c.Band.addTo(p, &legend); err != nil {
		return err
	}
	p.Add(grid)
	for i, s := range c.Series {
		line, dots, err := plotter.NewLinePoints(thin(s.Points))
		if err != nil {
			return err
		}
		line.Color, line.Width = palette[i%len(palette)], vg.Points(1.5)
		if dots.Color, dots.Shape = line.Color, (draw.CircleGlyph{}); s.Dots {
			p.Add(dots)
			legend.Add(s.Name, dots)
			continue
		}
		if i >= len(palette) {
			line.Dashes = []vg.Length{vg.Points(5), vg.Points(2)}
		}
		if c.Steps {
			line.StepStyle = plotter.PostStep
		}
		p.Add(line)
		legend.Add(s.Name, line)
	}
	if c.LogTicks != nil {
		var ticks plot.ConstantTicks
		for _, v := range c.LogTicks {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'f', -1, 64)})
			p.X.Min, p.X.Max = math.Min(p.X.Min, v), math.Max(p.X.Max, v)
		}
		p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	}

	p.Draw(draw.Crop(canvas, margin, -legendWidth-margin, margin, -margin))
	legend.Top, legend.Left, legend.Padding = true, true, vg.Points(3)
	legend.Draw(draw.Crop(canvas, width-legendWidth, 0, 0, -3*margin))
	return nil
}

// thin keeps the first and last points and at most maxPoints in between.
func thin(points plotter.XYs) (kept plotter.XYs) {
	stride := 1 + len(points)/maxPoints
	for i, p := range points {
		if i%stride == 0 || i == len(points)-1 {
			kept = append(kept, p)
		}
	}
	return kept
}
