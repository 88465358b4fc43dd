// SPLAT fills the 32-bit lanes of Y, whose lower half is X, from a register.
#define SPLAT(R, X, Y) \
	VMOVD        R, X; \
	VPBROADCASTD X, Y

// ACROSS combines the lanes of Y by OP, into every lane. It overwrites Y8.
#define ACROSS(OP, Y) \
	VPERM2I128 $1, Y, Y, Y8; \
	OP         Y8, Y, Y; \
	VPSHUFD    $0x4e, Y, Y8; \
	OP         Y8, Y, Y; \
	VPSHUFD    $0xb1, Y, Y8; \
	OP         Y8, Y, Y
