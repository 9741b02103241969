/* Where everything goes. The board's memory.ld names the regions FLASH and RAM. */
ENTRY(reset)

SECTIONS {
    .text : {
        KEEP(*(.vectors.core))
        KEEP(*(.vectors.board))
        *(.text*)
        *(.rodata*)
        . = ALIGN(4);
        constructors_start = .;
        KEEP(*(SORT(.init_array.*)))
        KEEP(*(.init_array))
        constructors_end = .;
    } > FLASH

    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* The stack comes first, so that an overflow runs off the start of RAM and not over the limits or the tones. */
    .stack (NOLOAD) : ALIGN(8) {
        stack_start = .;
        . += 8K;
        stack_end = .;
    } > RAM

    .data : ALIGN(8) {
        data_start = .;
        *(.data*)
        . = ALIGN(8);
        data_end = .;
    } > RAM AT > FLASH
    data_source = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(8) {
        bss_start = .;
        *(.bss*)
        . = ALIGN(8);
        bss_end = .;
    } > RAM
}
