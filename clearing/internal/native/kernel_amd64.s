#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"

// AVX2 twins of the kernels in kernel.go.

DATA laneNumbers<>+0(SB)/8, $0x0706050403020100
GLOBL laneNumbers<>(SB), RODATA|NOPTR, $8

// ROWS points R8 to R15 at the rows of the eight ids at (SI).
#define ROW(offset, R) \
	MOVL  offset(SI), R; \
	IMULQ stride+8(FP), R; \
	ADDQ  rows+0(FP), R
#define ROWS \
	ROW(0, R8); ROW(4, R9); ROW(8, R10); ROW(12, R11); \
	ROW(16, R12); ROW(20, R13); ROW(24, R14); ROW(28, R15)

// FOLD combines the sixteen words of each of Y0 to Y7 by OP, into the eight words of X0.
#define PAIR(LOW, HIGH, OP, A, B) \
	HIGH B, A, Y8; \
	LOW  B, A, A; \
	OP   Y8, A, A
#define FOLD(OP) \
	PAIR(VPUNPCKLWD, VPUNPCKHWD, OP, Y0, Y1); \
	PAIR(VPUNPCKLWD, VPUNPCKHWD, OP, Y2, Y3); \
	PAIR(VPUNPCKLWD, VPUNPCKHWD, OP, Y4, Y5); \
	PAIR(VPUNPCKLWD, VPUNPCKHWD, OP, Y6, Y7); \
	PAIR(VPUNPCKLDQ, VPUNPCKHDQ, OP, Y0, Y2); \
	PAIR(VPUNPCKLDQ, VPUNPCKHDQ, OP, Y4, Y6); \
	PAIR(VPUNPCKLQDQ, VPUNPCKHQDQ, OP, Y0, Y4); \
	VEXTRACTI128 $1, Y0, X1; \
	OP           X1, X0, X0

// WIDESUM applies OP to the wide rows at R8 to R15 and to Y9, which LOAD fills from
// FROM for the product in AX. It leaves each row's sum in a lane of Y0.
#define WIDETERM(OP, R, Y) \
	VMOVDQU (R)(AX*4), Y8; \
	OP      Y9, Y8, Y8; \
	VPADDD  Y8, Y, Y
#define WIDESUM(OP, LOAD, FROM) \
	VPXOR Y0, Y0, Y0; VPXOR Y1, Y1, Y1; VPXOR Y2, Y2, Y2; VPXOR Y3, Y3, Y3; \
	VPXOR Y4, Y4, Y4; VPXOR Y5, Y5, Y5; VPXOR Y6, Y6, Y6; VPXOR Y7, Y7, Y7; \
	MOVQ  stride+8(FP), AX; \
	SHRQ  $2, AX; \
wideColumn: \
	SUBQ $8, AX; \
	LOAD FROM, Y9; \
	WIDETERM(OP, R8, Y0); WIDETERM(OP, R9, Y1); WIDETERM(OP, R10, Y2); WIDETERM(OP, R11, Y3); \
	WIDETERM(OP, R12, Y4); WIDETERM(OP, R13, Y5); WIDETERM(OP, R14, Y6); WIDETERM(OP, R15, Y7); \
	JGT        wideColumn; \
	VPHADDD    Y1, Y0, Y0; VPHADDD Y3, Y2, Y2; VPHADDD Y5, Y4, Y4; VPHADDD Y7, Y6, Y6; \
	VPHADDD    Y2, Y0, Y0; VPHADDD Y6, Y4, Y4; \
	VPERM2I128 $0x31, Y4, Y0, Y1; \
	VPERM2I128 $0x20, Y4, Y0, Y0; \
	VPADDD     Y1, Y0, Y0

// TRACK keeps each lane's least cost in Y14 and its latest id in Y15.
#define TRACK(COSTS, IDS) \
	VPCMPGTD  Y14, COSTS, Y8; \
	VPMINSD   COSTS, Y14, Y14; \
	VPBLENDVB Y8, Y15, IDS, Y15

// LEAST leaves the least tracked cost in Y0, and the highest id that has it in Y1.
#define LEAST \
	VMOVDQA  Y14, Y0; \
	ACROSS(VPMINSD, Y0); \
	VPCMPEQD Y0, Y14, Y1; \
	VPAND    Y15, Y1, Y1; \
	ACROSS(VPMAXSD, Y1)

// KEEP appends the lanes of Y1 (ids) and Y2 (costs) that Y3 marks to the lists
// at IDS and COSTS, and advances END. It overwrites a whole vector from END on.
#define KEEP(IDS, COSTS, END) \
	VMOVMSKPS Y3, AX; \
	LEAQ      ·packing(SB), R8; \
	VPMOVZXBD (R8)(AX*8), Y3; \
	VPERMD    Y1, Y3, Y1; \
	VPERMD    Y2, Y3, Y2; \
	VMOVDQU   Y1, (IDS)(END*4); \
	VMOVDQU   Y2, (COSTS)(END*4); \
	POPCNTL   AX, AX; \
	ADDQ      AX, END

// PAD fills the rest of the vector that END falls in, if END is inside one,
// with Y11 (the filler) and Y12 (its cost).
#define PAD(IDS, COSTS, END, DONE) \
	MOVQ      END, AX; \
	ANDQ      $7, AX; \
	JZ        DONE; \
	SPLAT(AX, X3, Y3); \
	VPMOVZXBD laneNumbers<>(SB), Y1; \
	VPCMPGTD  Y1, Y3, Y3; \
	MOVQ      END, AX; \
	ANDQ      $~7, AX; \
	VPBLENDVB Y3, (IDS)(AX*4), Y11, Y1; \
	VPBLENDVB Y3, (COSTS)(AX*4), Y12, Y2; \
	VMOVDQU   Y1, (IDS)(AX*4); \
	VMOVDQU   Y2, (COSTS)(AX*4)

// PLACE sets R to the place in a plane of one of the ids at (SI).
#define PLACE(offset, R) \
	MOVL offset(SI), R; \
	SHLQ $5, R
#define PRODUCT(R, Y) \
	VMOVDQU    (R)(AX*1), Y; \
	VPMADDUBSW Y9, Y, Y
#define ADDPRODUCT(R, Y) \
	VMOVDQU    (R)(AX*1), Y8; \
	VPMADDUBSW Y9, Y8, Y8; \
	VPADDW     Y8, Y, Y

TEXT ·repriceVector(SB), NOSPLIT, $16-88
	MOVQ  segments_base+32(FP), BX
	MOVQ  segments_len+40(FP), AX
	IMULQ $segment__size, AX
	ADDQ  BX, AX
	MOVQ  AX, end-8(SP)
	MOVQ  change+56(FP), DX
	VMOVQ shift+64(FP), X13
	MOVL  $const_fillerCost, AX
	SPLAT(AX, X12, Y12)
	JMP   more

segment:
	MOVL    segment_start(BX), AX
	MOVQ    ids+16(FP), SI
	MOVQ    costs+24(FP), DI
	LEAQ    (SI)(AX*4), SI
	LEAQ    (DI)(AX*4), DI
	MOVL    segment_count(BX), CX
	VMOVDQA Y12, Y14
	MOVQ    windows+72(FP), R8
	TESTQ   R8, R8
	JZ      wide
	MOVL    segment_bidder(BX), AX
	LEAQ    (AX)(AX*2), AX
	MOVQ    (R8)(AX*8), R9
	MOVQ    8(R8)(AX*8), R10
	MOVQ    change+56(FP), R11
	MOVQ    windowed+80(FP), DX

window:
	MOVL    (R9), AX
	VMOVDQU (R11)(AX*1), Y9
	VMOVDQU Y9, (DX)
	ADDQ    $4, R9
	ADDQ    $32, DX
	DECQ    R10
	JGT     window
	MOVQ    DX, upTo-16(SP)

vector:
	CMPQ    windows+72(FP), $0
	JE      wide
	PLACE(0, R8); PLACE(4, R9); PLACE(8, R10); PLACE(12, R11)
	PLACE(16, R12); PLACE(20, R13); PLACE(24, R14); PLACE(28, R15)
	MOVQ    windowed+80(FP), DX
	MOVQ    rows+0(FP), AX
	VMOVDQU (DX), Y9
	PRODUCT(R8, Y0); PRODUCT(R9, Y1); PRODUCT(R10, Y2); PRODUCT(R11, Y3)
	PRODUCT(R12, Y4); PRODUCT(R13, Y5); PRODUCT(R14, Y6); PRODUCT(R15, Y7)
	JMP     columns

column:
	ADDQ    stride+8(FP), AX
	VMOVDQU (DX), Y9
	ADDPRODUCT(R8, Y0); ADDPRODUCT(R9, Y1); ADDPRODUCT(R10, Y2); ADDPRODUCT(R11, Y3)
	ADDPRODUCT(R12, Y4); ADDPRODUCT(R13, Y5); ADDPRODUCT(R14, Y6); ADDPRODUCT(R15, Y7)

columns:
	ADDQ $32, DX
	CMPQ DX, upTo-16(SP)
	JLT  column

	FOLD(VPADDW)
	VPMOVSXWD X0, Y0

summed:
	VPSLLD    X13, Y0, Y0
	VPADDD    (DI), Y0, Y0
	VMOVDQU   Y0, (DI)
	VMOVDQU   (SI), Y1
	TRACK(Y0, Y1)
	ADDQ      $32, SI
	ADDQ      $32, DI
	SUBL      $8, CX
	JGT       vector

	LEAST
	VMOVD X0, segment_least(BX)
	VMOVD X1, segment_best(BX)
	ADDQ  $segment__size, BX

more:
	CMPQ BX, end-8(SP)
	JLT  segment
	VZEROUPPER
	RET

wide:
	ROWS
	WIDESUM(VPMULLD, VPMOVSXBD, (DX)(AX*1))
	JMP summed

TEXT ·dropVector(SB), NOSPLIT, $0-48
	MOVQ ids+0(FP), SI
	MOVQ costs+8(FP), DI
	MOVQ segments_base+16(FP), BX
	MOVQ segments_len+24(FP), R9
	MOVL filler+44(FP), AX
	SPLAT(AX, X11, Y11)
	MOVL $const_fillerCost, AX
	SPLAT(AX, X12, Y12)
	JMP  more

segment:
	// Y13 is the lowest cost that goes.
	MOVLQSX segment_least(BX), AX
	MOVLQSX slack+40(FP), DX
	LEAQ    1(AX)(DX*1), AX
	MOVQ    $const_fillerCost, DX
	CMPQ    AX, DX
	CMOVQGT DX, AX
	SPLAT(AX, X13, Y13)
	MOVL    segment_start(BX), CX
	MOVL    segment_count(BX), R10
	ADDQ    CX, R10
	MOVQ    CX, DX

vector:
	VMOVDQU  (SI)(CX*4), Y1
	VMOVDQU  (DI)(CX*4), Y2
	VPCMPGTD Y2, Y13, Y3
	KEEP(SI, DI, DX)
	ADDQ     $8, CX
	CMPQ     CX, R10
	JLT      vector

	PAD(SI, DI, DX, padded)

padded:
	SUBL segment_start(BX), DX
	MOVL DX, segment_count(BX)
	ADDQ $segment__size, BX

more:
	DECQ R9
	JGE  segment
	VZEROUPPER
	RET

#define EXCESS(R, Y) \
	VMOVDQU  (R), Y; \
	VPSUBUSB Y9, Y, Y
#define OREXCESS(R, Y) \
	VMOVDQU  (R)(AX*1), Y8; \
	VPSUBUSB Y9, Y8, Y8; \
	VPOR     Y8, Y, Y

TEXT ·filterVector(SB), NOSPLIT, $0-84
	MOVQ    room+16(FP), DX
	MOVQ    ids+24(FP), SI
	MOVQ    costs+32(FP), DI
	MOVL    count+56(FP), CX
	MOVL    limit+60(FP), AX
	INCL    AX
	SPLAT(AX, X13, Y13)
	MOVL    filler+64(FP), AX
	SPLAT(AX, X11, Y11)
	MOVL    $const_fillerCost, AX
	SPLAT(AX, X12, Y12)
	VMOVDQA Y12, Y14
	VPXOR   Y10, Y10, Y10
	XORQ    BX, BX

vector:
	ROWS
	CMPB    wide+68(FP), $0
	JNE     wide
	VMOVDQU (DX), Y9
	EXCESS(R8, Y0); EXCESS(R9, Y1); EXCESS(R10, Y2); EXCESS(R11, Y3)
	EXCESS(R12, Y4); EXCESS(R13, Y5); EXCESS(R14, Y6); EXCESS(R15, Y7)
	MOVQ    $32, AX
	JMP     columns

column:
	VMOVDQU (DX)(AX*1), Y9
	OREXCESS(R8, Y0); OREXCESS(R9, Y1); OREXCESS(R10, Y2); OREXCESS(R11, Y3)
	OREXCESS(R12, Y4); OREXCESS(R13, Y5); OREXCESS(R14, Y6); OREXCESS(R15, Y7)
	ADDQ    $32, AX

columns:
	CMPQ AX, stride+8(FP)
	JLT  column

	FOLD(VPOR)
	VPCMPEQW  X10, X0, X0
	VPMOVSXWD X0, Y0

tested:
	VMOVDQU   (SI), Y1
	VMOVDQU   (DI), Y2
	VPCMPGTD  Y2, Y13, Y3
	VPAND     Y0, Y3, Y3
	VPBLENDVB Y3, Y2, Y12, Y0
	TRACK(Y0, Y1)
	MOVQ      toIDs+40(FP), R9
	MOVQ      toCosts+48(FP), R10
	KEEP(R9, R10, BX)
	ADDQ      $32, SI
	ADDQ      $32, DI
	SUBL      $8, CX
	JGT       vector

	PAD(R9, R10, BX, padded)

padded:
	LEAST
	MOVL  BX, kept+72(FP)
	VMOVD X0, AX
	MOVL  AX, least+76(FP)
	VMOVD X1, AX
	MOVL  AX, best+80(FP)
	VZEROUPPER
	RET

wide:
	WIDESUM(VPCMPGTD, VMOVDQU, (DX)(AX*4))
	VPCMPEQD Y10, Y0, Y0
	JMP      tested

TEXT ·unpackVector(SB), NOSPLIT, $0-76
	MOVQ      marked_base+0(FP), SI
	MOVQ      marked_len+8(FP), CX
	SHLQ      $2, CX
	MOVQ      costs+24(FP), DI
	MOVQ      toIDs+32(FP), R9
	MOVQ      toCosts+40(FP), R10
	MOVL      limit+52(FP), AX
	INCL      AX
	SPLAT(AX, X13, Y13)
	MOVL      $8, AX
	SPLAT(AX, X10, Y10)
	VPMOVZXBD laneNumbers<>(SB), Y9
	MOVL      first+48(FP), R11
	LEAQ      ·packing(SB), R8
	XORQ      BX, BX

// UNPACK handles the eight options of one byte of the word at (SI). Y4 has their ids.
#define UNPACK(byte) \
	VMOVDQU   (32*byte)(DI), Y2; \
	VPCMPGTD  Y2, Y13, Y3; \
	VMOVMSKPS Y3, AX; \
	MOVBLZX   byte(SI), DX; \
	ANDL      DX, AX; \
	VPMOVZXBD (R8)(AX*8), Y3; \
	VPERMD    Y4, Y3, Y1; \
	VPERMD    Y2, Y3, Y2; \
	VMOVDQU   Y1, (R9)(BX*4); \
	VMOVDQU   Y2, (R10)(BX*4); \
	POPCNTL   AX, AX; \
	ADDQ      AX, BX; \
	VPADDD    Y10, Y4, Y4

word:
	CMPQ   (SI), $0
	JE     next
	SPLAT(R11, X4, Y4)
	VPADDD Y9, Y4, Y4
	UNPACK(0); UNPACK(1); UNPACK(2); UNPACK(3); UNPACK(4); UNPACK(5); UNPACK(6); UNPACK(7)

next:
	ADDQ $8, SI
	ADDQ $256, DI
	ADDL $64, R11
	DECQ CX
	JGT  word

	MOVL filler+56(FP), AX
	SPLAT(AX, X11, Y11)
	MOVL $const_fillerCost, AX
	SPLAT(AX, X12, Y12)
	PAD(R9, R10, BX, padded)

padded:
	VMOVDQA Y12, Y14
	XORQ    CX, CX
	JMP     more

vector:
	VMOVDQU (R9)(CX*4), Y1
	VMOVDQU (R10)(CX*4), Y0
	TRACK(Y0, Y1)
	ADDQ    $8, CX

more:
	CMPQ  CX, BX
	JLT   vector
	LEAST
	MOVL  BX, kept+64(FP)
	VMOVD X0, AX
	MOVL  AX, least+68(FP)
	VMOVD X1, AX
	MOVL  AX, best+72(FP)
	VZEROUPPER
	RET

TEXT ·excludeVector(SB), NOSPLIT, $0-64
	MOVQ blocks_base+0(FP), DI
	MOVQ blocks_len+8(FP), CX
	MOVQ over+24(FP), SI
	MOVQ stride+32(FP), DX
	SHLQ $5, DX
	MOVQ levels_base+40(FP), R8
	JMP  blocks

block:
	VMOVDQU (DI), Y0
	VPTEST  Y0, Y0
	JZ      next
	VPXOR   Y1, Y1, Y1
	MOVQ    levels_len+48(FP), BX
	JMP     levels

level:
	MOVL (R8)(BX*4), AX
	SHLQ $5, AX
	VPOR (SI)(AX*1), Y1, Y1

levels:
	DECQ    BX
	JGE     level
	VPANDN  Y0, Y1, Y0
	VMOVDQU Y0, (DI)

next:
	ADDQ $32, DI
	ADDQ DX, SI

blocks:
	DECQ CX
	JGE  block
	VZEROUPPER
	RET

TEXT ·addScaledVector(SB), NOSPLIT, $0-80
	MOVQ         z_base+0(FP), DI
	MOVQ         z_len+8(FP), CX
	MOVQ         y_base+24(FP), BX
	MOVQ         x_base+48(FP), SI
	VBROADCASTSD factor+72(FP), Y0
	XORQ         AX, AX
	LEAQ         -8(CX), DX
	JMP          vectors

vector:
	VMULPD  (SI)(AX*8), Y0, Y1
	VMULPD  32(SI)(AX*8), Y0, Y2
	VADDPD  (BX)(AX*8), Y1, Y1
	VADDPD  32(BX)(AX*8), Y2, Y2
	VMOVUPD Y1, (DI)(AX*8)
	VMOVUPD Y2, 32(DI)(AX*8)
	ADDQ    $8, AX

vectors:
	CMPQ AX, DX
	JLE  vector
	JMP  scalars

scalar:
	VMULSD (SI)(AX*8), X0, X1
	VADDSD (BX)(AX*8), X1, X1
	VMOVSD X1, (DI)(AX*8)
	INCQ   AX

scalars:
	CMPQ AX, CX
	JLT  scalar
	VZEROUPPER
	RET
