// Processes that exit, fork and exec. Each buffer's size tells where it was made.

#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common.h"

static Gpu gpu;
static char const *how = "";
static WGPUBuffer uploaded;

static int is(char const *name) { return !strcmp(how, name); }

static void make(uint64_t size) {
    wgpuBufferRelease(make_buffer(&gpu, size, WGPUBufferUsage_Uniform, 0));
}

static void at_exit(void) {
    if (is("handlers") || is("handler-quits"))
        make(2000);
    if (is("handler-quits"))
        _exit(0);
    if (is("signal-and-handler") || is("handler-tidies")) {
        wgpuBufferDestroy(uploaded);
        wgpuBufferRelease(uploaded);
        close_gpu(&gpu);
    }
}

__attribute__((destructor)) static void at_unload(void) {
    if (is("handlers"))
        make(3000);
}

static void after_all(int, void *) {
    if (is("handlers"))
        make(4000);
}

// Before the C library adds the handler that runs the destructors.
static void before_all(void) { on_exit(after_all, NULL); }
__attribute__((used, section(".preinit_array"))) static void (*first)(void) = before_all;

static void at_thread_end(void *) { make(2000); }

static void *short_thread(void *) {
    pthread_key_t key;
    pthread_key_create(&key, at_thread_end);
    pthread_setspecific(key, &gpu);
    make(1500);
    return NULL;
}

static void *upload_for_ever(void *) {
    static uint32_t words[16384];
    for (;; words[0]++) {
        wgpuQueueWriteBuffer(gpu.queue, uploaded, 0, words, sizeof words);
        if (words[0] % 64 == 0)
            wgpuQueueSubmit(gpu.queue, 0, NULL);
    }
    return NULL;
}

static void leave(int) { is("signal-quits") ? _exit(0) : exit(0); }

static void exit_in_a_call(WGPULogLevel, WGPUStringView, void *) {
    wgpuSetLogLevel(WGPULogLevel_Off);
    exit(0);
}

static void allocate(void) {
    void *volatile memory = malloc(5000);
    free(memory);
}

static void make_at_exit(void) { make(2000); }

// Gives true in the child, and waits for that in the parent.
static int in_child(void) {
    int status = 0;
    pid_t child = fork();
    if (child)
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    return !child;
}

int main(int count, char **arguments) {
    how = arguments[1];
    atexit(at_exit); // Before the instance, as the destructor of a C++ global is.
    if (is("fork-first") && in_child()) {
        open_gpu(&gpu, NULL);
        make(2000);
        _exit(0);
    }
    open_gpu(&gpu, NULL);
    make(count > 2 && is("plain") ? atoi(arguments[2]) : 1000);
    uploaded = make_buffer(&gpu, 65536, WGPUBufferUsage_CopyDst, 0);

    pthread_t thread;
    if (is("thread")) {
        pthread_create(&thread, NULL, short_thread, NULL);
        pthread_join(thread, NULL);
    } else if (is("busy")) {
        pthread_create(&thread, NULL, upload_for_ever, NULL);
        usleep(20000);
    } else if (is("quits")) {
        _Exit(0);
    } else if (is("exec")) {
        execl(arguments[0], arguments[0], "plain", "2000", NULL);
    } else if (is("vfork")) {
        if (!vfork())
            _exit(0);
        make(2000);
    } else if (is("exit-in-a-call")) {
        atexit(make_at_exit);
        wgpuSetLogCallback(exit_in_a_call, NULL);
        wgpuSetLogLevel(WGPULogLevel_Trace);
        make(1500);
    } else if (is("exit-in-the-allocator")) {
        // It writes to standard error while it holds the allocator's lock.
        int ends[2];
        CHECK(!pipe(ends) && !close(ends[0]) && dup2(ends[1], 2) == 2);
        printf("not yet flushed");
        atexit(allocate);
        signal(SIGPIPE, leave);
        malloc_stats();
        return 1;
    } else if (!strncmp(how, "signal", 6)) {
        signal(SIGALRM, leave);
        ualarm(atoi(arguments[2]), 0);
        upload_for_ever(NULL);
    } else if (!strncmp(how, "child-", 6)) {
        if (in_child()) {
            if (is("child-opens"))
                open_gpu(&gpu, NULL);
            if (is("child-inherits-adapter"))
                open_device(&gpu, NULL);
            is("child-tidies") ? wgpuBufferRelease(uploaded) : make(2000);
            exit(0);
        }
        make(3000);
    }
}
