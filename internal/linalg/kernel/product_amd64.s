//go:build !noasm && !safe

#include "textflag.h"
#include "avx_amd64.h"

// A tile is four rows by one, two or three windows, and is summed in Y0 to Y11.
// Each of these macros has a form for each number of windows.

#define CLEAR1(u, v, w) ZERO(u)
#define CLEAR2(u, v, w) CLEAR1(u, v, w); ZERO(v)
#define CLEAR3(u, v, w) CLEAR2(u, v, w); ZERO(w)

#define LOAD1 VMOVUPD (BX), Y12
#define LOAD2 LOAD1; VMOVUPD 32(BX), Y13
#define LOAD3 LOAD2; VMOVUPD 64(BX), Y14

#define MULTIPLY1(a, u, v, w) VBROADCASTSD a, Y15; VFMADD231PD Y12, Y15, u
#define MULTIPLY2(a, u, v, w) MULTIPLY1(a, u, v, w); VFMADD231PD Y13, Y15, v
#define MULTIPLY3(a, u, v, w) MULTIPLY2(a, u, v, w); VFMADD231PD Y14, Y15, w

#define ADD_WINDOW(off, sum) \
	MOVLQSX off(R14), BX;         \
	VADDPD  (AX)(BX*8), sum, sum; \
	VMOVUPD sum, (AX)(BX*8)

#define STORE1(u, v, w) ADD_WINDOW(0, u)
#define STORE2(u, v, w) STORE1(u, v, w); ADD_WINDOW(4, v)
#define STORE3(u, v, w) STORE2(u, v, w); ADD_WINDOW(8, w)

// STORE_ROW adds one row of the tile to c, and leaves after the last of all.
#define STORE_ROW(STORE, u, v, w) \
	MOVLQSX (R8), AX;       \
	LEAQ    (DI)(AX*8), AX; \
	STORE(u, v, w);         \
	ADDQ    $4, R8;         \
	DECQ    R9;             \
	JZ      done

// R10 to R12 lead from a tile's first row of A to its others. Where fewer than
// four are left, the first stands in for those missing. CX runs through the
// next tile's rows, which are too short for the processor to fetch ahead unaided.
#define TILES(tile, step, CLEAR, LOAD, MULTIPLY, STORE) \
tile:                                   \
	XORQ    AX, AX;                     \
	CMPQ    R9, $2;                     \
	CMOVQLT AX, R10;                    \
	CMOVQLE AX, R11;                    \
	CMPQ    R9, $4;                     \
	CMOVQLT AX, R12;                    \
	CLEAR(Y0, Y1, Y2);                  \
	CLEAR(Y3, Y4, Y5);                  \
	CLEAR(Y6, Y7, Y8);                  \
	CLEAR(Y9, Y10, Y11);                \
	MOVQ    SI, AX;                     \
	MOVQ    R15, BX;                    \
	LEAQ    (SI)(R11*8), CX;            \
	LEAQ    (CX)(R11*8), CX;            \
	PCALIGN $32;                        \
step:                                   \
	LOAD;                               \
	MULTIPLY((AX), Y0, Y1, Y2);         \
	MULTIPLY((AX)(R10*8), Y3, Y4, Y5);  \
	MULTIPLY((AX)(R11*8), Y6, Y7, Y8);  \
	MULTIPLY((AX)(R12*8), Y9, Y10, Y11); \
	LEAQ    (AX)(DX*8), AX;             \
	LEAQ    (BX)(R13*8), BX;            \
	PREFETCHT0 (CX);                    \
	ADDQ    $32, CX;                    \
	CMPQ    BX, end-8(SP);              \
	JNZ     step;                       \
	STORE_ROW(STORE, Y0, Y1, Y2);       \
	STORE_ROW(STORE, Y3, Y4, Y5);       \
	STORE_ROW(STORE, Y6, Y7, Y8);       \
	STORE_ROW(STORE, Y9, Y10, Y11);     \
	LEAQ    (SI)(R11*8), SI;            \
	LEAQ    (SI)(R11*8), SI;            \
	JMP     tile

TEXT ·addProductAVX(SB), NOSPLIT, $8-152
	MOVQ c_base+0(FP), DI
	MOVQ rows_base+24(FP), R8
	MOVQ rows_len+32(FP), R9
	MOVQ windows_base+48(FP), R14
	MOVQ a_base+72(FP), SI
	MOVQ aRow+96(FP), R10
	LEAQ (R10)(R10*1), R11
	LEAQ (R10)(R10*2), R12
	MOVQ aStep+104(FP), DX
	MOVQ b_base+112(FP), R15
	MOVQ bRow+136(FP), R13
	MOVQ depth+144(FP), CX
	IMULQ R13, CX
	LEAQ (R15)(CX*8), CX
	MOVQ CX, end-8(SP)
	MOVQ windows_len+56(FP), AX
	CMPQ AX, $2
	JLT  tile1
	JEQ  tile2
	TILES(tile3, step3, CLEAR3, LOAD3, MULTIPLY3, STORE3)
	TILES(tile2, step2, CLEAR2, LOAD2, MULTIPLY2, STORE2)
	TILES(tile1, step1, CLEAR1, LOAD1, MULTIPLY1, STORE1)

done:
	VZEROUPPER
	RET
