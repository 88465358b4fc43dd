#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"

// AVX2 twins of the kernels in direction.go.

// EXCESS handles the eight products whose demands WIDEN takes from X.
#define EXCESS(WIDEN, X, offset) \
	WIDEN     X, Y2; \
	VPSUBD    offset(R8)(AX*4), Y2, Y2; \
	VCVTDQ2PS Y2, Y2; \
	VMOVUPS   Y2, offset(R9)(AX*4); \
	VMULPS    offset(R10)(AX*4), Y2, Y2; \
	VADDPS    Y2, Y3, Y3

TEXT ·measureVector(SB), NOSPLIT, $0-44
	MOVQ   rows+0(FP), SI
	MOVQ   stride+8(FP), DX
	MOVQ   n+16(FP), R11
	MOVQ   h+24(FP), AX
	MOVQ   node_remaining(R11), R8
	MOVQ   stepState_excess(AX), R9
	MOVQ   stepState_move(AX), R10
	VXORPS Y3, Y3, Y3
	XORQ   AX, AX

column:
	MOVQ  node_segments(R11), BX
	MOVQ  (node_segments+8)(R11), CX
	VPXOR Y0, Y0, Y0
	CMPB  wide+32(FP), $0
	JNE   moreWide
	JMP   more

segment:
	MOVL     segment_best(BX), DI
	IMULQ    DX, DI
	VPADDUSB (SI)(DI*1), Y0, Y0
	ADDQ     $segment__size, BX

more:
	DECQ CX
	JGE  segment

	VEXTRACTI128 $1, Y0, X1
	EXCESS(VPMOVZXBD, X0, 0)
	VPSRLDQ      $8, X0, X0
	EXCESS(VPMOVZXBD, X0, 32)
	EXCESS(VPMOVZXBD, X1, 64)
	VPSRLDQ      $8, X1, X1
	EXCESS(VPMOVZXBD, X1, 96)
	ADDQ         $32, SI
	ADDQ         $32, AX
	CMPQ         AX, DX
	JLT          column

done:
	ACROSS(VADDPS, Y3)
	VMOVSS X3, ret+40(FP)
	VZEROUPPER
	RET

wideSegment:
	MOVL   segment_best(BX), DI
	IMULQ  DX, DI
	VPADDD (SI)(DI*1), Y0, Y0
	ADDQ   $segment__size, BX

moreWide:
	DECQ CX
	JGE  wideSegment

	EXCESS(VMOVDQA, Y0, 0)
	ADDQ $32, SI
	ADDQ $8, AX
	LEAQ (AX*4), DI
	CMPQ DI, DX
	JLT  column
	JMP  done

TEXT ·turnVector(SB), NOSPLIT, $0-32
	MOVQ         prices+0(FP), SI
	MOVQ         h+8(FP), AX
	MOVQ         stepState_excess(AX), R8
	MOVQ         stepState_direction(AX), R9
	MOVQ         stepState_move(AX), R10
	MOVQ         stepState_scale(AX), R11
	MOVQ         stepState_width(AX), CX
	VBROADCASTSS keep+16(FP), Y10
	MOVL         floor+20(FP), AX
	SPLAT(AX, X11, Y11)
	MOVL         $0x7fffffff, AX
	SPLAT(AX, X12, Y12)
	VXORPS       Y13, Y13, Y13
	VXORPS       Y3, Y3, Y3
	VXORPS       Y4, Y4, Y4
	XORQ         AX, AX

vector:
	VMULPS   (R9)(AX*4), Y10, Y0
	VADDPS   (R8)(AX*4), Y0, Y0
	VCMPPS   $1, Y13, Y0, Y1 // below zero
	VPCMPGTD (SI)(AX*4), Y11, Y2
	VANDPS   Y1, Y2, Y1
	VANDNPS  Y0, Y1, Y0
	VMOVUPS  Y0, (R9)(AX*4)
	VMULPS   (R11)(AX*4), Y0, Y1
	VMOVUPS  Y1, (R10)(AX*4)
	VMULPS   Y1, Y0, Y0
	VADDPS   Y0, Y3, Y3
	VANDPS   Y12, Y1, Y1
	VMAXPS   Y1, Y4, Y4
	ADDQ     $8, AX
	CMPQ     AX, CX
	JLT      vector

	ACROSS(VADDPS, Y3)
	ACROSS(VMAXPS, Y4)
	VMOVSS X3, norm+24(FP)
	VMOVSS X4, widest+28(FP)
	VZEROUPPER
	RET

TEXT ·advanceVector(SB), NOSPLIT, $0-44
	MOVQ         prices+0(FP), SI
	MOVQ         remaining+8(FP), R8
	MOVQ         h+16(FP), AX
	MOVQ         stepState_move(AX), R10
	MOVQ         stepState_change(AX), DI
	MOVQ         stepState_width(AX), CX
	VPBROADCASTD stepState_changeLimit(AX), Y11
	VPBROADCASTD stepState_priceLimit(AX), Y12
	VBROADCASTSS length+24(FP), Y10
	VMOVQ        shift+32(FP), X14
	VPXOR        Y13, Y13, Y13
	VPXOR        Y3, Y3, Y3
	XORQ         AX, AX

vector:
	VMULPS       (R10)(AX*4), Y10, Y0
	VCVTPS2DQ    Y0, Y0
	VMOVDQU      (SI)(AX*4), Y1
	VPSUBD       Y1, Y12, Y2
	VPSRAD       X14, Y2, Y2
	VPMINSD      Y11, Y2, Y2
	VPMINSD      Y2, Y0, Y0
	VPSRAD       X14, Y1, Y2
	VPMINSD      Y11, Y2, Y2
	VPSUBD       Y2, Y13, Y2
	VPMAXSD      Y2, Y0, Y0
	VEXTRACTI128 $1, Y0, X2
	VPACKSSDW    X2, X0, X2
	VPACKSSWB    X2, X2, X2
	VMOVQ        X2, (DI)(AX*1)
	VPSLLD       X14, Y0, Y2
	VPADDD       Y2, Y1, Y1
	VMOVDQU      Y1, (SI)(AX*4)
	VPMULLD      (R8)(AX*4), Y0, Y0
	VPADDD       Y0, Y3, Y3
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          vector

	ACROSS(VPADDD, Y3)
	VMOVD X3, AX
	MOVL  AX, ret+40(FP)
	VZEROUPPER
	RET
