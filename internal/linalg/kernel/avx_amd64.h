// Every loop counts elements in AX up to CX, eight at a time, as two halves
// with accumulators of their own. Y14 holds the mask that clears sign bits.

#define ZERO(r) VXORPD r, r, r

#define LOAD_ABS_MASK \
	VPCMPEQQ Y14, Y14, Y14; \
	VPSRLQ   $1, Y14, Y14

#define NEXT(label) \
	ADDQ $8, AX; \
	CMPQ AX, CX; \
	JLT  label

// REDUCE folds the lanes of ya and yb with OP into the low lane of xa, the
// lower half of ya. It overwrites X13.
#define REDUCE(OP, ya, yb, xa) \
	OP           yb, ya, ya;   \
	VEXTRACTF128 $1, ya, X13;  \
	OP           X13, xa, xa;  \
	VPERMILPD    $1, xa, X13;  \
	OP           X13, xa, xa
