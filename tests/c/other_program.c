// A program on other_library.c, or a plug-in. It calls twice, for the first call finds the way.

void wgpuCreateInstance(long, long, long, long, long, long, long, long, long, double, float);

int main(void) {
    for (int turn = 0; turn < 2; turn++)
        wgpuCreateInstance(1, 2, 3, 4, 5, 6, 7, 8, 9, 0.5, 0.25f);
}
