//go:build !noasm && !safe

#include "textflag.h"
#include "avx_amd64.h"

// CLAMP clamps v to the bounds at R9 and R10, and overwrites Y6. In this order
// of operands a NaN in v survives.
#define CLAMP(off, v) \
	VMOVUPD off(R9)(AX*8), Y6;  \
	VMAXPD  v, Y6, v;           \
	VMOVUPD off(R10)(AX*8), Y6; \
	VMINPD  v, Y6, v

// end[i] = clamp(x[i]-t*grad[i], lower[i], upper[i]); d[i] = end[i]-x[i]
// slope += grad[i]*d[i]
#define PROJECT_STEP(off, slope) \
	VMOVUPD      off(SI)(AX*8), Y3;      \
	VMOVUPD      off(R8)(AX*8), Y4;      \
	VMOVAPD      Y3, Y5;                 \
	VFNMADD231PD Y2, Y4, Y5;             \
	CLAMP(off, Y5);                      \
	VMOVUPD      Y5, off(DI)(AX*8);      \
	VSUBPD       Y3, Y5, Y5;             \
	VMOVUPD      Y5, off(DX)(AX*8);      \
	VFMADD231PD  Y4, Y5, slope

TEXT ·projectStepAVX(SB), NOSPLIT, $0-160
	MOVQ         end_base+0(FP), DI
	MOVQ         end_len+8(FP), CX
	MOVQ         d_base+24(FP), DX
	MOVQ         x_base+48(FP), SI
	MOVQ         grad_base+72(FP), R8
	MOVQ         lower_base+96(FP), R9
	MOVQ         upper_base+120(FP), R10
	VBROADCASTSD t+144(FP), Y2
	ZERO(Y0); ZERO(Y1)
	XORQ         AX, AX

loop:
	PROJECT_STEP(0, Y0)
	PROJECT_STEP(32, Y1)
	NEXT(loop)
	REDUCE(VADDPD, Y0, Y1, X0)
	VMOVSD X0, slope+152(FP)
	VZEROUPPER
	RET

// norm = max(norm, |clamp(grad[i], x[i]-upper[i], x[i]-lower[i])|)
// touches |= x[i]-upper[i] == 0 || x[i]-lower[i] == 0
#define PROJECTED_NORM(off, norm) \
	VMOVUPD off(SI)(AX*8), Y2;      \
	VSUBPD  off(R10)(AX*8), Y2, Y3; \
	VSUBPD  off(R9)(AX*8), Y2, Y2;  \
	VCMPPD  $0, Y5, Y2, Y6;         \
	VCMPPD  $0, Y5, Y3, Y7;         \
	VORPD   Y6, Y7, Y7;             \
	VORPD   Y7, Y4, Y4;             \
	VMAXPD  off(R8)(AX*8), Y3, Y3;  \
	VMINPD  Y3, Y2, Y3;             \
	VANDPD  Y14, Y3, Y3;            \
	VMAXPD  norm, Y3, norm

TEXT ·projectedNormAVX(SB), NOSPLIT, $0-105
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	MOVQ grad_base+24(FP), R8
	MOVQ lower_base+48(FP), R9
	MOVQ upper_base+72(FP), R10
	LOAD_ABS_MASK
	ZERO(Y0); ZERO(Y1); ZERO(Y4); ZERO(Y5)
	XORQ AX, AX

loop:
	PROJECTED_NORM(0, Y0)
	PROJECTED_NORM(32, Y1)
	NEXT(loop)
	REDUCE(VMAXPD, Y0, Y1, X0)
	VMOVSD X0, norm+96(FP)
	VPTEST Y4, Y4
	SETNE  touches+104(FP)
	VZEROUPPER
	RET

// v = clamp(end[i], lower[i], upper[i]); step[i] += v-end[i]; end[i] = v
#define CONFINE(off) \
	VMOVUPD off(DI)(AX*8), Y0;     \
	VMOVAPD Y0, Y1;                \
	CLAMP(off, Y1);                \
	VMOVUPD Y1, off(DI)(AX*8);     \
	VSUBPD  Y0, Y1, Y1;            \
	VADDPD  off(SI)(AX*8), Y1, Y1; \
	VMOVUPD Y1, off(SI)(AX*8)

TEXT ·confineAVX(SB), NOSPLIT, $0-96
	MOVQ end_base+0(FP), DI
	MOVQ end_len+8(FP), CX
	MOVQ step_base+24(FP), SI
	MOVQ lower_base+48(FP), R9
	MOVQ upper_base+72(FP), R10
	XORQ AX, AX

loop:
	CONFINE(0)
	CONFINE(32)
	NEXT(loop)
	VZEROUPPER
	RET
