/* A stand-in for BIOPAC's mpdev.dll, with the calls that lossless streaming needs.
 *
 * biopac.py compiles it with FOLDER defined, and steers it through files there, so that it can be loaded
 * by any process: "signals" holds rows of ECG, respiration and digital lines as doubles, "control" a
 * struct control, and "calls" receives a line for each call that sets something up.
 */
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define API __declspec(dllexport) int __stdcall
static double now_s(void) { return GetTickCount64() / 1000.0; }
static void nap(void) { Sleep(2); }
#else
#include <time.h>
#define API int
static double now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}
static void nap(void) { nanosleep(&(struct timespec){0, 2000000}, NULL); }
#endif

enum {
    SUCCESS = 1, DRIVER_ERROR = 2, BAD_ARGUMENT = 4, NOT_CONNECTED = 5, NO_CHANNEL = 10, LINK_ERROR = 11,
    WRONG_TYPE = 12, NOT_IN_NETWORK = 13, OVERRUN = 14, NO_MEMORY = 15, PRESET_ERROR = 18,
    USB = 10, LINES = 16, COLUMNS = 3
};

struct control {
    double rate_hz, speed, rows, end, type, link, short_reads, high_level, unplugged, overruns, hung;
};

static double *signals;
static int32_t analog[LINES], digital[LINES];
static int slots[2 * LINES], width, presets_loaded, daemon_error = SUCCESS;
static volatile int connected, daemon_running, acquiring;
static int64_t frame, first_frame;
static int slot;
static double started_s, overruns_seen;

static struct control read_control(void) {
    struct control control = {.unplugged = 1};
    FILE *file = fopen(FOLDER "control", "rb");
    if (file) {
        if (fread(&control, sizeof control, 1, file) != 1) control.unplugged = 1;
        fclose(file);
    }
    return control;
}

static void note(const char *format, ...) {
    FILE *file = fopen(FOLDER "calls", "a");
    va_list arguments;
    if (!file) return;
    va_start(arguments, format);
    vfprintf(file, format, arguments);
    va_end(arguments);
    fputc('\n', file);
    fclose(file);
}

static int load_signals(size_t rows) {
    FILE *file = fopen(FOLDER "signals", "rb");
    if (!file) return 0;
    signals = calloc(rows, COLUMNS * sizeof *signals);
    size_t loaded = signals ? fread(signals, COLUMNS * sizeof *signals, rows, file) : 0;
    fclose(file);
    return loaded == rows;
}

static int set_flags(const char *name, int32_t *flags, const int32_t *given) {
    int mask = 0;
    for (int line = 0; line < LINES; line++) mask |= (given[line] != 0) << line;
    note("%s %d", name, mask);
    memcpy(flags, given, LINES * sizeof *flags);
    return connected ? SUCCESS : NOT_CONNECTED;
}

/* Inputs 1 and 2 play the signals; every other input n reads a steady n / 10 volts. */
static double next_value(const struct control *control) {
    const double *row = signals + COLUMNS * (frame % (int64_t)control->rows);
    int source = slots[slot];
    if (++slot == width) slot = 0, frame++;
    if (source >= LINES) return ((int)row[2] >> (source - LINES) & 1) * control->high_level;
    return source < 2 ? row[source] : (source + 1) / 10.0;
}

static int end_daemon(int cause) {
    daemon_error = cause;
    daemon_running = 0;
    return LINK_ERROR;
}

API connectMPDev(int type, int link, const char *serial) {
    struct control control = read_control();
    note("connectMPDev %d %d %s", type, link, serial);
    if (type != control.type || link != control.link) return WRONG_TYPE;
    if (control.unplugged) return link == USB ? DRIVER_ERROR : NOT_IN_NETWORK;
    if (!signals && !load_signals((size_t)control.rows)) return NO_MEMORY;
    connected = 1;
    return SUCCESS;
}

API disconnectMPDev(void) {
    note("disconnectMPDev");
    connected = daemon_running = acquiring = presets_loaded = 0;
    return SUCCESS;
}

API setSampleRate(double interval_ms) {
    note("setSampleRate %g", interval_ms);
    if (!connected) return NOT_CONNECTED;
    return fabs(interval_ms * read_control().rate_hz - 1000) < 1e-6 ? SUCCESS : BAD_ARGUMENT;
}

API setAcqChannels(const int32_t *flags) { return set_flags("setAcqChannels", analog, flags); }

API setDigitalAcqChannels(const int32_t *flags) { return set_flags("setDigitalAcqChannels", digital, flags); }

API loadXMLPresetFile(const char *path) {
    FILE *file = fopen(path, "rb");
    note("loadXMLPresetFile");
    if (!file) return PRESET_ERROR;
    fclose(file);
    presets_loaded = 1;
    return SUCCESS;
}

API configChannelByPresetID(uint32_t channel, const char *id) {
    note("configChannelByPresetID %u %s", (unsigned)channel, id);
    return presets_loaded ? SUCCESS : PRESET_ERROR;
}

API startMPAcqDaemon(void) {
    note("startMPAcqDaemon");
    daemon_running = connected && !acquiring;
    daemon_error = SUCCESS;
    return daemon_running ? SUCCESS : NOT_CONNECTED;
}

API startAcquisition(void) {
    note("startAcquisition");
    if (!connected) return NOT_CONNECTED;
    width = 0;
    for (int line = 0; line < LINES; line++)
        if (analog[line]) slots[width++] = line;
    if (!width) return NO_CHANNEL;
    for (int line = 0; line < LINES; line++)
        if (digital[line]) slots[width++] = LINES + line;
    slot = 0;
    first_frame = frame;
    started_s = now_s();
    overruns_seen = read_control().overruns;
    acquiring = 1;
    return SUCCESS;
}

API stopAcquisition(void) {
    note("stopAcquisition");
    daemon_running = acquiring = 0;
    return SUCCESS;
}

API getMPDaemonLastError(void) { return daemon_error; }

/* Blocks until the request is filled, or returns any part of it when short reads are on. */
API receiveMPData(double *values, uint32_t wanted, uint32_t *received) {
    static uint32_t dice = 1;
    *received = 0;
    for (;; nap()) {
        struct control control = read_control();
        if (control.hung) continue;
        if (!daemon_running || !acquiring) return NOT_CONNECTED;
        if (control.unplugged) return end_daemon(LINK_ERROR);
        if (control.overruns > overruns_seen) return end_daemon(OVERRUN);
        double due = control.end;
        if (isfinite(control.speed)) {
            double by_clock = first_frame + (now_s() - started_s) * control.speed * control.rate_hz;
            if (by_clock < due) due = by_clock;
        }
        dice = dice * 1664525 + 1013904223;
        uint32_t limit = control.short_reads ? 1 + (dice >> 8) % wanted : wanted;
        while (*received < limit && frame + 1 <= due) values[(*received)++] = next_value(&control);
        if (*received == wanted || (*received && (control.short_reads || frame + 1 > control.end)))
            return SUCCESS;
    }
}
