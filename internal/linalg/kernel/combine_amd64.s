//go:build !noasm && !safe

#include "textflag.h"
#include "avx_amd64.h"

// LOAD_FOUR puts the addresses of the vectors of the Four at BX in R8 to R11.
#define LOAD_FOUR \
	MOVQ 0(BX), R8;   \
	MOVQ 24(BX), R9;  \
	MOVQ 48(BX), R10; \
	MOVQ 72(BX), R11

// AHEAD fetches a vector 1 KiB ahead. Callers pass a page at a time, and the
// processor's own prefetching stops at the end of each page.
#define AHEAD(r) PREFETCHT0 1024(r)(AX*8)

// uDot += u[i]*b[i]; vDot += v[i]*b[i]
#define DOT_PAIR(off, b, uDot, vDot) \
	VMOVUPD     off(b)(AX*8), Y10; \
	VFMADD231PD Y8, Y10, uDot;     \
	VFMADD231PD Y9, Y10, vDot

#define DOTS(off) \
	VMOVUPD off(SI)(AX*8), Y8;  \
	VMOVUPD off(DX)(AX*8), Y9;  \
	DOT_PAIR(off, R8, Y0, Y4);  \
	DOT_PAIR(off, R9, Y1, Y5);  \
	DOT_PAIR(off, R10, Y2, Y6); \
	DOT_PAIR(off, R11, Y3, Y7)

// ADD_SUMS adds the sums of the lanes of a, b, c and d to the four numbers at BX.
#define ADD_SUMS(a, b, c, d) \
	VHADDPD    b, a, a;        \
	VHADDPD    d, c, c;        \
	VPERM2F128 $0x20, c, a, b; \
	VPERM2F128 $0x31, c, a, d; \
	VADDPD     b, d, a;        \
	VADDPD     (BX), a, a;     \
	VMOVUPD    a, (BX)

TEXT ·dotsAVX(SB), NOSPLIT, $0-72
	MOVQ u_base+16(FP), SI
	MOVQ u_len+24(FP), CX
	MOVQ v_base+40(FP), DX
	MOVQ b+64(FP), BX
	LOAD_FOUR
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5); ZERO(Y6); ZERO(Y7)
	XORQ AX, AX

loop:
	AHEAD(R8); AHEAD(R9); AHEAD(R10); AHEAD(R11)
	DOTS(0)
	DOTS(32)
	NEXT(loop)
	MOVQ uDots+0(FP), BX
	ADD_SUMS(Y0, Y1, Y2, Y3)
	MOVQ vDots+8(FP), BX
	ADD_SUMS(Y4, Y5, Y6, Y7)
	VZEROUPPER
	RET

// Y5 = scale*x[i] + a*u[i] + b*v[i]
#define MIX(off) \
	VMULPD      off(SI)(AX*8), Y0, Y5; \
	VFMADD231PD off(R8)(AX*8), Y1, Y5; \
	VFMADD231PD off(R9)(AX*8), Y2, Y5

// dst[i] = scale*x[i] + factors[0]*b[0][i] + … + factors[3]*b[3][i]
#define COMBINE(off) \
	MIX(off);                           \
	VFMADD231PD off(R10)(AX*8), Y3, Y5; \
	VFMADD231PD off(R11)(AX*8), Y4, Y5; \
	VMOVUPD     Y5, off(DI)(AX*8)

TEXT ·combineAVX(SB), NOSPLIT, $0-72
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD scale+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	MOVQ         factors+56(FP), BX
	VBROADCASTSD 0(BX), Y1
	VBROADCASTSD 8(BX), Y2
	VBROADCASTSD 16(BX), Y3
	VBROADCASTSD 24(BX), Y4
	MOVQ         b+64(FP), BX
	LOAD_FOUR
	XORQ         AX, AX

loop:
	AHEAD(R8); AHEAD(R9); AHEAD(R10); AHEAD(R11); AHEAD(SI); AHEAD(DI)
	COMBINE(0)
	COMBINE(32)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·mixAVX(SB), NOSPLIT, $0-120
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD scale+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	VBROADCASTSD a+56(FP), Y1
	MOVQ         u_base+64(FP), R8
	VBROADCASTSD b+88(FP), Y2
	MOVQ         v_base+96(FP), R9
	XORQ         AX, AX

loop:
	MIX(0)
	VMOVUPD Y5, (DI)(AX*8)
	MIX(32)
	VMOVUPD Y5, 32(DI)(AX*8)
	NEXT(loop)
	VZEROUPPER
	RET

// start = x[i] + a*u[i] + b*v[i]; end[i] = start + d[i]; step[i] = end[i] - start
#define MOVE(off) \
	VMOVUPD     off(SI)(AX*8), Y2;      \
	VFMADD231PD off(R8)(AX*8), Y0, Y2;  \
	VFMADD231PD off(R9)(AX*8), Y1, Y2;  \
	VADDPD      off(R10)(AX*8), Y2, Y3; \
	VMOVUPD     Y3, off(DI)(AX*8);      \
	VSUBPD      Y2, Y3, Y3;             \
	VMOVUPD     Y3, off(DX)(AX*8)

TEXT ·moveAVX(SB), NOSPLIT, $0-160
	MOVQ         end_base+0(FP), DI
	MOVQ         end_len+8(FP), CX
	MOVQ         step_base+24(FP), DX
	MOVQ         x_base+48(FP), SI
	VBROADCASTSD a+72(FP), Y0
	MOVQ         u_base+80(FP), R8
	VBROADCASTSD b+104(FP), Y1
	MOVQ         v_base+112(FP), R9
	MOVQ         d_base+136(FP), R10
	XORQ         AX, AX

loop:
	AHEAD(SI)
	MOVE(0)
	MOVE(32)
	NEXT(loop)
	VZEROUPPER
	RET

// sums[i] += float32(weight*v[i]*v[i])
#define ADD_SQUARES(off, sumsOff) \
	VMULPD     off(SI)(AX*8), Y0, Y1;     \
	VMULPD     off(SI)(AX*8), Y1, Y1;     \
	VCVTPD2PSY Y1, X1;                    \
	VADDPS     sumsOff(DI)(AX*4), X1, X1; \
	VMOVUPS    X1, sumsOff(DI)(AX*4)

TEXT ·addSquaresAVX(SB), NOSPLIT, $0-56
	MOVQ         sums_base+0(FP), DI
	MOVQ         sums_len+8(FP), CX
	VBROADCASTSD weight+24(FP), Y0
	MOVQ         v_base+32(FP), SI
	XORQ         AX, AX

loop:
	ADD_SQUARES(0, 0)
	ADD_SQUARES(32, 16)
	NEXT(loop)
	VZEROUPPER
	RET
