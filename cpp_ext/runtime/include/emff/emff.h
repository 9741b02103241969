/* The allocation kernel and the flight runtime, for C99. Link emff::runtime.
 *
 * The caller owns all memory: nothing here allocates, keeps global state or does I/O. Only the pointers that say so
 * may be null. Units are SI, and vectors are in the orbit frame unless they say otherwise. A link's r runs from its
 * end k to its end j, and a wrench is the force, then the torque, on j.
 *
 * Each name stands for the C++ one in emff/allocation.hpp, runtime.hpp, command.hpp or unloading.hpp, which says more.
 */
#ifndef EMFF_EMFF_H
#define EMFF_EMFF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The kernel. On any result but EMFF_KERNEL_OK, the output is all zeros. */

enum { EMFF_KERNEL_OK, EMFF_KERNEL_NOT_FINITE, EMFF_KERNEL_ZERO_RANGE, EMFF_KERNEL_UNREPRESENTABLE };

typedef struct {
    double s_j[3], c_j[3], s_k[3], c_k[3]; /* each end's dipole is s sin(wt) + c cos(wt) [A m^2] */
} emff_amplitudes;

typedef struct {
    emff_amplitudes amplitudes;
    double multiplier[6];
    double cost;                           /* half the amplitudes' sum of squares [A^2 m^4] */
    double residual, gap, multiplier_norm; /* the certificate */
    int iterations;
} emff_allocation;

int emff_allocate(const double r[3], const double wrench[6], emff_allocation* out);
int emff_recover(const double r[3], const double wrench[6], const double multiplier[6], emff_allocation* out);
int emff_average_wrench(const double r[3], const emff_amplitudes* amplitudes, double wrench[6]);
bool emff_certified(const emff_allocation* allocation, double tolerance);

/* The runtime. */

enum { EMFF_MAX_LINKS = 4, EMFF_MAX_PACKET_BYTES = 256, EMFF_RUNTIME_BYTES = 14336 };

/* Bits of a status; 0 is all well. docs/reference/runtime.md gives the safe state of each. */
enum {
    EMFF_BAD_TIME = 1 << 0,
    EMFF_NOT_YET_VALID = 1 << 1,
    EMFF_EXPIRED = 1 << 2,
    EMFF_BAD_ATTITUDE = 1 << 3,
    EMFF_CURRENT_LIMIT = 1 << 4,
    EMFF_VOLTAGE_LIMIT = 1 << 5,
    EMFF_BAD_MEASUREMENT = 1 << 6,
    EMFF_STALE_MEASUREMENT = 1 << 7,
    EMFF_SILENT_NEIGHBOUR = 1 << 8,
    EMFF_NO_FEEDBACK = 1 << 9,
    EMFF_TABLE_MISMATCH = 1 << 10,
    EMFF_NO_SOLUTION = 1 << 11,
    EMFF_STEADY_LIMIT = 1 << 12,
    EMFF_BAD_STEADY_DIPOLE = 1 << 13,
    EMFF_TIME_MISMATCH = 1 << 14
};

/* How a link's amplitudes were found. */
enum { EMFF_PATH_OFF, EMFF_PATH_RECOVERED, EMFF_PATH_EXACT, EMFF_PATH_STORED };

/* One satellite's whole state. It is opaque, and may be static or on the stack. */
typedef union {
    unsigned char bytes[EMFF_RUNTIME_BYTES];
    long double alignment;
} emff_runtime;

typedef struct {
    int32_t neighbour[2];
    bool is_j; /* this satellite's end */
} emff_link;

typedef struct {
    double time_s; /* mission time; NaN where there is no measurement */
    double position_m[3], velocity_m_s[3];
    bool has_velocity;
} emff_measurement;

typedef struct {
    uint32_t size; /* 0 for none */
    uint8_t bytes[EMFF_MAX_PACKET_BYTES];
} emff_packet;

/* Any may be null. Start from all zeros, as later releases may add members. */
typedef struct {
    const double* attitude;               /* 3 x 3, row by row: v_body = attitude v_orbit */
    const emff_measurement* measurements; /* one a link, in the order that emff_runtime_links gives before the step */
    const emff_packet* packets;           /* likewise: the neighbours', from the window before */
    const double* steady_dipole_a_m2;     /* 3, in the body frame */
} emff_inputs;

typedef struct {
    uint32_t harmonic, status, path;
    double tone_hz;
    double sine_a[3], cosine_a[3];         /* in the body frame, within the limits */
    double r[3], feedback_n[3], wrench[6]; /* what was asked of the link, before any limit */
    emff_amplitudes amplitudes;
    emff_packet packet; /* to send to the neighbour */
} emff_link_command;

/* Each coil's current is steady_a plus the sum over links of sine_a sin(2 pi tone_hz u) + cosine_a cos(2 pi tone_hz u),
 * where u is the time since window_start_s. */
typedef struct {
    uint32_t status, link_count;
    double window_start_s, power_w, shortfall;
    double steady_a[3], steady_dipole_a_m2[3]; /* in the body frame */
    emff_link_command links[EMFF_MAX_LINKS];   /* only the first link_count are written */
} emff_command;

/* Starts or restarts the runtime of satellite (a, b), with no table. Nothing needs to be released. */
void emff_runtime_init(emff_runtime* runtime, int32_t a, int32_t b);

/* Verifies a table and holds it. Returns 0, or a defect and changes nothing. The bytes are not copied: keep them
 * unchanged for as long as emff_runtime_uses says so. */
int emff_runtime_stage(emff_runtime* runtime, const uint8_t* table, size_t size);
const char* emff_defect_name(int defect);
const char* emff_defect_explanation(int defect);

/* Lets the staged table take over in the first new window that it covers. False if none is staged. */
bool emff_runtime_activate(emff_runtime* runtime);
void emff_runtime_unstage(emff_runtime* runtime);
void emff_runtime_keep_old_table(emff_runtime* runtime);
bool emff_runtime_uses(const emff_runtime* runtime, const uint8_t* table);

/* Lists the live table's links, and returns how many there are. */
size_t emff_runtime_links(const emff_runtime* runtime, emff_link links[EMFF_MAX_LINKS]);

/* The command for the window that holds a mission time. `inputs` may be null. */
void emff_runtime_step_at(emff_runtime* runtime, double mission_time_s, const emff_inputs* inputs,
                          emff_command* command);

/* The steady dipole that unloads the wheels. All three vectors are in the body frame. */
void emff_unloading_dipole(const double momentum_n_m_s[3], const double field_t[3], double rate_per_s,
                           double dipole_a_m2[3]);

#ifdef __cplusplus
}
#endif

#endif
