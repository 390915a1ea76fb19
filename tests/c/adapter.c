// Prints its library's version, and counts adapters. Every wgpu-native's headers can build it.

#include <stdio.h>

#include "wgpu.h"

int main(void) {
    WGPUInstance instance = wgpuCreateInstance(NULL);
    size_t adapters = wgpuInstanceEnumerateAdapters(instance, NULL, NULL);
    printf("wgpu-native %u, with %s\n", wgpuGetVersion() >> 24, adapters ? "adapters" : "none");
}
