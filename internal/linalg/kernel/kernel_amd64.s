//go:build !noasm && !safe

#include "textflag.h"
#include "avx_amd64.h"

// dst[i] = x[i] + t*d[i]
#define STEP(off) \
	VMOVUPD     off(SI)(AX*8), Y1;     \
	VFMADD231PD off(DX)(AX*8), Y0, Y1; \
	VMOVUPD     Y1, off(DI)(AX*8)

TEXT ·stepAVX(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD t+48(FP), Y0
	MOVQ         d_base+56(FP), DX
	XORQ         AX, AX

loop:
	STEP(0)
	STEP(32)
	NEXT(loop)
	VZEROUPPER
	RET

// dot += grad[i]*d[i]; square += grad[i]*grad[i]; norm = max(norm, |grad[i]|)
#define MEASURE(off, dot, square, norm) \
	VMOVUPD     off(SI)(AX*8), Y6;      \
	VFMADD231PD off(DX)(AX*8), Y6, dot; \
	VFMADD231PD Y6, Y6, square;         \
	VANDPD      Y14, Y6, Y6;            \
	VMAXPD      norm, Y6, norm

TEXT ·measureAVX(SB), NOSPLIT, $0-72
	MOVQ grad_base+0(FP), SI
	MOVQ grad_len+8(FP), CX
	MOVQ d_base+24(FP), DX
	LOAD_ABS_MASK
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5)
	XORQ AX, AX

loop:
	MEASURE(0, Y0, Y1, Y2)
	MEASURE(32, Y3, Y4, Y5)
	NEXT(loop)
	REDUCE(VADDPD, Y0, Y3, X0)
	REDUCE(VADDPD, Y1, Y4, X1)
	REDUCE(VMAXPD, Y2, Y5, X2)
	VMOVSD X0, dot+48(FP)
	VMOVSD X1, square+56(FP)
	VMOVSD X2, norm+64(FP)
	VZEROUPPER
	RET

// s, y = x[i]-x0[i], grad[i]-grad0[i]; if s == 0 && keep == 0 { y = 0 }
// ss += s*s; sy += s*y; yy += y*y
#define SECANT(off, ss, sy, yy) \
	VMOVUPD     off(SI)(AX*8), Y6;     \
	VSUBPD      off(DI)(AX*8), Y6, Y6; \
	VMOVUPD     off(R8)(AX*8), Y7;     \
	VSUBPD      off(R9)(AX*8), Y7, Y7; \
	VCMPPD      $4, Y10, Y6, Y8;       \
	VORPD       Y9, Y8, Y8;            \
	VANDPD      Y8, Y7, Y7;            \
	VFMADD231PD Y6, Y6, ss;            \
	VFMADD231PD Y6, Y7, sy;            \
	VFMADD231PD Y7, Y7, yy

TEXT ·secantAVX(SB), NOSPLIT, $0-128
	MOVQ         x_base+0(FP), SI
	MOVQ         x_len+8(FP), CX
	MOVQ         x0_base+24(FP), DI
	MOVQ         grad_base+48(FP), R8
	MOVQ         grad0_base+72(FP), R9
	VBROADCASTSD keep+96(FP), Y9
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3); ZERO(Y4); ZERO(Y5); ZERO(Y10)
	XORQ         AX, AX

loop:
	SECANT(0, Y0, Y1, Y2)
	SECANT(32, Y3, Y4, Y5)
	NEXT(loop)
	REDUCE(VADDPD, Y0, Y3, X0)
	REDUCE(VADDPD, Y1, Y4, X1)
	REDUCE(VADDPD, Y2, Y5, X2)
	VMOVSD X0, ss+104(FP)
	VMOVSD X1, sy+112(FP)
	VMOVSD X2, yy+120(FP)
	VZEROUPPER
	RET
