/* Flies the link between satellites (0, 0) and (1, 0) through a change of tables, and then a reboot of (1, 0).
 *
 * Give two folders from `emff tables`: one from mission time 0, and one from 100 s. Each line of output is a window:
 * its time, the link's status at k and at j, and the force [N] that their two tones make on j.
 */
#include <emff/emff.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WINDOW_S = 10, UPLOAD_S = 50, REBOOT_S = 150, END_S = 200, TABLE_CAPACITY = 1 << 18 };

typedef struct {
    uint8_t bytes[TABLE_CAPACITY];
    size_t size;
} table;

typedef struct {
    int32_t a; /* its place is (a, 0) */
    table first, next;
    emff_runtime runtime;
    emff_link_command link; /* its last command toward the other satellite */
} satellite;

static void read_table(const char* folder, int32_t a, table* into) {
    char path[1024];
    snprintf(path, sizeof path, "%s/sat_%d_0.emt", folder, (int)a);
    FILE* file = fopen(path, "rb");
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    into->size = fread(into->bytes, 1, sizeof into->bytes, file);
    fclose(file);
}

static void upload(emff_runtime* runtime, const table* next) {
    const int defect = emff_runtime_stage(runtime, next->bytes, next->size);
    if (defect) {
        fprintf(stderr, "%s: %s\n", emff_defect_name(defect), emff_defect_explanation(defect));
        exit(EXIT_FAILURE);
    }
    emff_runtime_activate(runtime);
}

static void boot(emff_runtime* runtime, int32_t a, const table* newest) {
    emff_runtime_init(runtime, a, 0);
    upload(runtime, newest);
}

/* Where the link to the other satellite is in the live table. */
static size_t find_link(const emff_runtime* runtime, int32_t own_a) {
    emff_link links[EMFF_MAX_LINKS];
    const size_t count = emff_runtime_links(runtime, links);
    for (size_t i = 0; i < count; ++i) {
        if (links[i].neighbour[0] == 1 - own_a && links[i].neighbour[1] == 0) return i;
    }
    fputs("the tables have no link between (0, 0) and (1, 0)\n", stderr);
    exit(EXIT_FAILURE);
}

static void step(satellite* own, double time_s, const emff_measurement* measured, const emff_packet* received) {
    emff_measurement measurements[EMFF_MAX_LINKS] = {{0}};
    emff_packet packets[EMFF_MAX_LINKS] = {{0}};
    for (size_t i = 0; i < EMFF_MAX_LINKS; ++i) measurements[i].time_s = NAN;
    const size_t link = find_link(&own->runtime, own->a);
    measurements[link] = *measured;
    packets[link] = *received;

    const emff_inputs inputs = {.measurements = measurements, .packets = packets};
    emff_command command;
    emff_runtime_step_at(&own->runtime, time_s, &inputs, &command);
    own->link = command.links[find_link(&own->runtime, own->a)]; /* the table may just have changed */
}

/* Stands in for a sensor: in the middle of each window, j is 2 mm from its planned place. */
static emff_measurement sense(emff_runtime* plan, double time_s) {
    emff_command planned;
    emff_runtime_step_at(plan, time_s, NULL, &planned);
    const double* r = planned.links[find_link(plan, 0)].r;
    return (emff_measurement){.time_s = time_s + WINDOW_S / 2.0, .position_m = {r[0], r[1], r[2] + 0.002}};
}

int main(int argc, char** argv) {
    static satellite k = {.a = 0}, j = {.a = 1};
    static emff_runtime plan;
    if (argc != 3) {
        fputs("usage: fly_link FIRST_TABLES NEXT_TABLES\n", stderr);
        return EXIT_FAILURE;
    }
    read_table(argv[1], k.a, &k.first);
    read_table(argv[2], k.a, &k.next);
    read_table(argv[1], j.a, &j.first);
    read_table(argv[2], j.a, &j.next);
    boot(&k.runtime, k.a, &k.first);
    boot(&j.runtime, j.a, &j.first);
    boot(&plan, k.a, &k.first);

    for (int time_s = 0; time_s < END_S; time_s += WINDOW_S) {
        if (time_s == UPLOAD_S) {
            upload(&k.runtime, &k.next);
            upload(&j.runtime, &j.next);
            upload(&plan, &k.next);
        }
        if (time_s == REBOOT_S) boot(&j.runtime, j.a, &j.next);

        const emff_measurement measured = sense(&plan, time_s);
        const emff_packet from_k = k.link.packet, from_j = j.link.packet;
        step(&k, time_s, &measured, &from_j);
        step(&j, time_s, &measured, &from_k);

        /* Each end plays only its own half of the amplitudes. */
        emff_amplitudes played = j.link.amplitudes;
        for (size_t axis = 0; axis < 3; ++axis) {
            played.s_k[axis] = k.link.amplitudes.s_k[axis];
            played.c_k[axis] = k.link.amplitudes.c_k[axis];
        }
        double wrench[6];
        if (j.link.path == EMFF_PATH_OFF ||
            emff_average_wrench(measured.position_m, &played, wrench) != EMFF_KERNEL_OK) {
            fprintf(stderr, "no force at %d s: do the tables cover it, and are they of one plan?\n", time_s);
            return EXIT_FAILURE;
        }
        printf("%3d %4u %4u % .9e % .9e % .9e\n", time_s, (unsigned)k.link.status, (unsigned)j.link.status, wrench[0],
               wrench[1], wrench[2]);
    }
    return EXIT_SUCCESS;
}
