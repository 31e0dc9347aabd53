//go:build !noasm && !safe

#include "textflag.h"
#include "avx_amd64.h"

// x[i] += xStep*p[i]; r[i] -= rStep*q[i]
// square += r[i]*r[i]; norm = max(norm, |r[i]|)
#define ADVANCE(off, square, norm) \
	VMOVUPD      off(DI)(AX*8), Y6;     \
	VFMADD231PD  off(R8)(AX*8), Y4, Y6; \
	VMOVUPD      off(SI)(AX*8), Y7;     \
	VFNMADD231PD off(R9)(AX*8), Y5, Y7; \
	VMOVUPD      Y6, off(DI)(AX*8);     \
	VMOVUPD      Y7, off(SI)(AX*8);     \
	VFMADD231PD  Y7, Y7, square;        \
	VANDPD       Y14, Y7, Y7;           \
	VMAXPD       norm, Y7, norm

TEXT ·advanceAVX(SB), NOSPLIT, $0-128
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	MOVQ         r_base+24(FP), SI
	MOVQ         p_base+48(FP), R8
	MOVQ         q_base+72(FP), R9
	VBROADCASTSD xStep+96(FP), Y4
	VBROADCASTSD rStep+104(FP), Y5
	LOAD_ABS_MASK
	ZERO(Y0); ZERO(Y1); ZERO(Y2); ZERO(Y3)
	XORQ         AX, AX

loop:
	ADVANCE(0, Y0, Y1)
	ADVANCE(32, Y2, Y3)
	NEXT(loop)
	REDUCE(VADDPD, Y0, Y2, X0)
	REDUCE(VMAXPD, Y1, Y3, X1)
	VMOVSD X0, square+112(FP)
	VMOVSD X1, norm+120(FP)
	VZEROUPPER
	RET

// dst[i] = d[i]*x[i]; dot += x[i]*dst[i]
#define DIAGONAL(off, dot) \
	VMOVUPD     off(SI)(AX*8), Y2;     \
	VMULPD      off(DX)(AX*8), Y2, Y3; \
	VMOVUPD     Y3, off(DI)(AX*8);     \
	VFMADD231PD Y2, Y3, dot

TEXT ·diagonalProductAVX(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ d_base+24(FP), DX
	MOVQ x_base+48(FP), SI
	ZERO(Y0); ZERO(Y1)
	XORQ AX, AX

loop:
	DIAGONAL(0, Y0)
	DIAGONAL(32, Y1)
	NEXT(loop)
	REDUCE(VADDPD, Y0, Y1, X0)
	VMOVSD X0, dot+72(FP)
	VZEROUPPER
	RET

// for k := starts[i]; k < starts[i+1]; k++ { sum += values[k]*x[columns[k]] }
// dst[i] = sum; dot += own[i]*sum
//
// A row goes in fours and then singly. Loads in pairs beat the gather
// instruction, and leave two short chains of additions.
TEXT ·sparseProductAVX(SB), NOSPLIT, $0-152
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ own_base+24(FP), DX
	MOVQ starts_base+48(FP), R8
	MOVQ columns_base+72(FP), R9
	MOVQ values_base+96(FP), R10
	MOVQ x_base+120(FP), SI
	ZERO(X0)
	XORQ AX, AX
	MOVL (R8), BX // k

	PCALIGN $32

row:
	MOVL 4(R8)(AX*4), R11
	ZERO(X1)
	LEAQ 4(BX), R12
	CMPQ R12, R11
	JGT  singles
	ZERO(X2)

four:
	MOVL        (R9)(BX*4), R12
	MOVL        4(R9)(BX*4), R13
	VMOVSD      (SI)(R12*8), X3
	VMOVHPD     (SI)(R13*8), X3, X3
	VFMADD231PD (R10)(BX*8), X3, X1
	MOVL        8(R9)(BX*4), R12
	MOVL        12(R9)(BX*4), R13
	VMOVSD      (SI)(R12*8), X4
	VMOVHPD     (SI)(R13*8), X4, X4
	VFMADD231PD 16(R10)(BX*8), X4, X2
	ADDQ        $4, BX
	LEAQ        4(BX), R12
	CMPQ        R12, R11
	JLE         four
	VADDPD      X2, X1, X1
	VPERMILPD   $1, X1, X2
	VADDSD      X2, X1, X1

singles:
	CMPQ BX, R11
	JGE  store

single:
	MOVL        (R9)(BX*4), R12
	VMOVSD      (SI)(R12*8), X3
	VFMADD231SD (R10)(BX*8), X3, X1
	INCQ        BX
	CMPQ        BX, R11
	JLT         single

store:
	VMOVSD X1, (DI)(AX*8)
	VMULSD (DX)(AX*8), X1, X1
	VADDSD X1, X0, X0
	INCQ   AX
	CMPQ   AX, CX
	JLT    row
	VMOVSD X0, dot+144(FP)
	RET
