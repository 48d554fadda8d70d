/* For LD_PRELOAD: adds to one process's wall clock the nanoseconds in the file that CLOCK_SHIFT names. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

static int (*true_time)(clockid_t, struct timespec *);
static volatile const int64_t *shift;

__attribute__((constructor)) static void set_up(void) {
    true_time = dlsym(RTLD_NEXT, "clock_gettime");
    shift = mmap(NULL, sizeof *shift, PROT_READ, MAP_SHARED, open(getenv("CLOCK_SHIFT"), O_RDONLY | O_CLOEXEC), 0);
}

int clock_gettime(clockid_t clock, struct timespec *time) {
    if (!true_time)
        set_up();
    int result = true_time(clock, time);
    if (result == 0 && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)) {
        int64_t shifted = time->tv_sec * 1000000000 + time->tv_nsec + *shift;
        *time = (struct timespec){shifted / 1000000000, shifted % 1000000000};
    }
    return result;
}
