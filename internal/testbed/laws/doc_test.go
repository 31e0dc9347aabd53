// Package laws_test holds every solver to six laws, on problems drawn as people write them:
//
//  1. A second run gains nothing.
//  2. No run wins on rounding.
//  3. A problem built round a feasible point is not infeasible.
//  4. A constraint or bound that is never active changes nothing.
//  5. A stop is heard, and is never convergence.
//  6. How a model is written does not matter.
//
// The draws are seeded. For a hundred times as many, add -rapid.checks=10000.
package laws_test

import _ "github.com/tsd/tsd/internal/testbed/seeded"
