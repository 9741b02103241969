/* QEMU's mps2-an500. It has more than this; these are the sizes of a common Cortex-M7 part. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 128K
    RAM (rw)   : ORIGIN = 0x20000000, LENGTH = 512K
}
