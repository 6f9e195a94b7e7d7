/* A small Cortex-M4F, at the addresses of the MPS2 AN386 board. There is no heap, so a call of malloc would not link. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 128K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 64K
}
ENTRY(board_reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);
stack_floor = stack_top - 4K;
coprocessor_access = 0xe000ed88;
timer = 0x40000000;

SECTIONS {
    .text : { LONG(stack_top) KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } >FLASH
    .ARM.exidx : { *(.ARM.exidx*) } >FLASH
    .data : ALIGN(4) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } >RAM AT>FLASH
    .bss : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } >RAM
    data_image = LOADADDR(.data);
}
ASSERT(bss_end <= stack_floor, "too little RAM is left for the stack")
