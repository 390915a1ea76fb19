// A Vulkan driver that runs on lavapipe, and forgives as little as a discrete GPU does.
//
// - Its limits are WebGPU's least, and its alignments are 256.
// - Its own memory cannot be mapped, and new memory is full of junk.
// - Memory for uploads is write-combined. It says on standard error if a page of that is read.
// - A submit runs only once it is waited for, or after many polls.
// - A tick takes 80 ns. Each pair of timestamps is 1,000 ticks apart, and wraps at 36 bits.
// - With DISCRETE_IS_FULL set, it has no memory for a device.

#define _GNU_SOURCE
#define VK_NO_PROTOTYPES
#include <assert.h>
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#define HOOKED(X)                                                                                  \
    X(CreateDevice)                                                                                \
    X(GetDeviceProcAddr)                                                                           \
    X(GetPhysicalDeviceProperties)                                                                 \
    X(GetPhysicalDeviceProperties2)                                                                \
    X(GetPhysicalDeviceMemoryProperties)                                                           \
    X(GetPhysicalDeviceMemoryProperties2)                                                          \
    X(GetBufferMemoryRequirements)                                                                 \
    X(GetImageMemoryRequirements)                                                                  \
    X(AllocateMemory)                                                                              \
    X(FreeMemory)                                                                                  \
    X(MapMemory)                                                                                   \
    X(BindBufferMemory)                                                                            \
    X(BindImageMemory)                                                                             \
    X(QueueSubmit)                                                                                 \
    X(WaitSemaphores)                                                                              \
    X(GetSemaphoreCounterValue)                                                                    \
    X(QueuePresentKHR)                                                                             \
    X(QueueWaitIdle)                                                                               \
    X(DeviceWaitIdle)                                                                              \
    X(CreateQueryPool)                                                                             \
    X(CmdCopyQueryPoolResults)
#define FIELD(name) PFN_vk##name name;
#define LOWER(limit, most) (limit = limit < (most) ? limit : (most))

enum { MOST = 4096, POLLS_PER_SUBMIT = 64, PAGE = 4096, ALIGNMENT = 256 };

static struct {
    HOOKED(FIELD)
    FIELD(CmdUpdateBuffer)
} lavapipe;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

// Limits

static void tighten(VkPhysicalDeviceProperties *properties) {
    VkPhysicalDeviceLimits *limits = &properties->limits;
    strcpy(properties->deviceName, "discrete");
    properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    LOWER(limits->maxImageDimension1D, 8192);
    LOWER(limits->maxImageDimension2D, 8192);
    LOWER(limits->maxImageDimension3D, 2048);
    LOWER(limits->maxImageArrayLayers, 256);
    LOWER(limits->maxUniformBufferRange, 64 << 10);
    LOWER(limits->maxStorageBufferRange, 128 << 20);
    LOWER(limits->maxBoundDescriptorSets, 4);
    limits->minUniformBufferOffsetAlignment = limits->minStorageBufferOffsetAlignment = ALIGNMENT;
    limits->optimalBufferCopyOffsetAlignment = ALIGNMENT;
    limits->optimalBufferCopyRowPitchAlignment = limits->nonCoherentAtomSize = ALIGNMENT;
    limits->timestampPeriod = 80;
}

static void GetPhysicalDeviceProperties(VkPhysicalDevice gpu, VkPhysicalDeviceProperties *out) {
    lavapipe.GetPhysicalDeviceProperties(gpu, out);
    tighten(out);
}

static void GetPhysicalDeviceProperties2(VkPhysicalDevice gpu, VkPhysicalDeviceProperties2 *out) {
    lavapipe.GetPhysicalDeviceProperties2(gpu, out);
    tighten(&out->properties);
    for (VkBaseOutStructure *next = out->pNext; next; next = next->pNext) {
        if (next->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_3_PROPERTIES)
            ((VkPhysicalDeviceMaintenance3Properties *)next)->maxMemoryAllocationSize = 256 << 20;
    }
}

static VkResult CreateDevice(VkPhysicalDevice gpu, VkDeviceCreateInfo const *asked,
                             VkAllocationCallbacks const *callbacks, VkDevice *device) {
    return getenv("DISCRETE_IS_FULL") ? VK_ERROR_OUT_OF_DEVICE_MEMORY
                                      : lavapipe.CreateDevice(gpu, asked, callbacks, device);
}

// Memory

enum { LOCAL, WRITE_COMBINED, CACHED, TYPES };
// A touch opens a closed page for reading. If it faults again, it was a write.
enum { CLOSED, READ, WRITTEN };

typedef struct {
    VkDeviceMemory memory;
    uint32_t type;
    char *start;
    // The whole pages that are watched, and the state of each.
    char *pages, *states;
    size_t page_count;
} Allocation;

static Allocation allocations[MOST];

static Allocation *find(VkDeviceMemory memory) {
    for (Allocation *each = allocations; each < allocations + MOST; each++) {
        if (each->memory == memory)
            return each;
    }
    abort();
}

static void on_fault(int number, siginfo_t *fault, void *) {
    for (Allocation *each = allocations; each < allocations + MOST; each++) {
        size_t page = ((uintptr_t)fault->si_addr - (uintptr_t)each->pages) / PAGE;
        if (page < each->page_count) {
            int is_first = each->states[page] == CLOSED;
            each->states[page] = is_first ? READ : WRITTEN;
            mprotect(each->pages + page * PAGE, PAGE, PROT_READ | (is_first ? 0 : PROT_WRITE));
            return;
        }
    }
    signal(number, SIG_DFL);
}

// Reports the pages that were only read since the last call, and opens or closes all.
static void protect(Allocation *allocation, int access) {
    if (!allocation->page_count)
        return;
    if (memchr(allocation->states, READ, allocation->page_count))
        fputs("discrete: write-combined memory was read\n", stderr);
    memset(allocation->states, CLOSED, allocation->page_count);
    mprotect(allocation->pages, allocation->page_count * PAGE, access);
}

static void protect_all(int access) {
    for (Allocation *each = allocations; each < allocations + MOST; each++)
        protect(each, access);
}

static void GetPhysicalDeviceMemoryProperties(VkPhysicalDevice,
                                              VkPhysicalDeviceMemoryProperties *out) {
    uint32_t host = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    *out = (VkPhysicalDeviceMemoryProperties){
        .memoryTypeCount = TYPES,
        .memoryTypes = {[LOCAL] = {VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, 0},
                        [WRITE_COMBINED] = {host, 1},
                        [CACHED] = {host | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, 1}},
        .memoryHeapCount = 2,
        .memoryHeaps = {{1 << 30, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT}, {1 << 30, 0}}};
}

static void GetPhysicalDeviceMemoryProperties2(VkPhysicalDevice gpu,
                                               VkPhysicalDeviceMemoryProperties2 *out) {
    GetPhysicalDeviceMemoryProperties(gpu, &out->memoryProperties);
}

static void GetBufferMemoryRequirements(VkDevice device, VkBuffer buffer,
                                        VkMemoryRequirements *out) {
    lavapipe.GetBufferMemoryRequirements(device, buffer, out);
    out->memoryTypeBits = (1 << TYPES) - 1;
    out->alignment = ALIGNMENT;
}

static void GetImageMemoryRequirements(VkDevice device, VkImage image, VkMemoryRequirements *out) {
    lavapipe.GetImageMemoryRequirements(device, image, out);
    out->memoryTypeBits = 1 << LOCAL;
}

static VkResult AllocateMemory(VkDevice device, VkMemoryAllocateInfo const *asked,
                               VkAllocationCallbacks const *callbacks, VkDeviceMemory *memory) {
    VkMemoryAllocateInfo plain = *asked;
    plain.memoryTypeIndex = 0;
    VkResult result = lavapipe.AllocateMemory(device, &plain, callbacks, memory);
    if (result != VK_SUCCESS)
        return result;
    Allocation made = {.memory = *memory, .type = asked->memoryTypeIndex};
    lavapipe.MapMemory(device, *memory, 0, VK_WHOLE_SIZE, 0, (void **)&made.start);
    if (made.type == WRITE_COMBINED) {
        made.pages = made.start + -(uintptr_t)made.start % PAGE;
        made.page_count = asked->allocationSize / PAGE - 1;
        made.states = calloc(made.page_count, 1);
        sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO},
                  NULL);
    }
    pthread_mutex_lock(&lock);
    *find(VK_NULL_HANDLE) = made;
    pthread_mutex_unlock(&lock);
    return result;
}

static void FreeMemory(VkDevice device, VkDeviceMemory memory,
                       VkAllocationCallbacks const *callbacks) {
    pthread_mutex_lock(&lock);
    Allocation *allocation = find(memory), freed = *allocation;
    *allocation = (Allocation){};
    protect(&freed, PROT_READ | PROT_WRITE);
    free(freed.states);
    pthread_mutex_unlock(&lock);
    lavapipe.FreeMemory(device, memory, callbacks);
}

static VkResult MapMemory(VkDevice, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize,
                          VkMemoryMapFlags, void **out) {
    *out = find(memory)->start + offset;
    return find(memory)->type == LOCAL ? VK_ERROR_MEMORY_MAP_FAILED : VK_SUCCESS;
}

// A recording and its replay get other junk.
#define BIND_TO_JUNK(Kind)                                                                         \
    static VkResult Bind##Kind##Memory(VkDevice device, Vk##Kind resource, VkDeviceMemory memory,  \
                                       VkDeviceSize offset) {                                      \
        VkMemoryRequirements needs;                                                                \
        lavapipe.Get##Kind##MemoryRequirements(device, resource, &needs);                          \
        memset(find(memory)->start + offset, 1 + getpid() % 255, needs.size);                      \
        return lavapipe.Bind##Kind##Memory(device, resource, memory, offset);                      \
    }
BIND_TO_JUNK(Buffer)
BIND_TO_JUNK(Image)

// Submits

typedef struct Submit {
    struct Submit *next;
    VkQueue queue;
    VkSubmitInfo info;
    VkTimelineSemaphoreSubmitInfo timeline;
} Submit;

// The oldest that has not run.
static Submit *pending;

static void *duplicate(void const *items, size_t bytes) {
    return items ? memcpy(malloc(bytes), items, bytes) : NULL;
}

// The copies are never freed, for the tests' processes are short.
#define KEEP(items, count) (items = duplicate(items, (count) * sizeof *items))

// wgpu submits one batch at a time, and follows it with a timeline semaphore.
static VkResult QueueSubmit(VkQueue queue, uint32_t count, VkSubmitInfo const *info,
                            VkFence fence) {
    assert(count == 1 && !fence && info->pNext);
    Submit asked = {NULL, queue, *info, *(VkTimelineSemaphoreSubmitInfo const *)info->pNext};
    Submit *submit = duplicate(&asked, sizeof asked), **end = &pending;
    submit->info.pNext = &submit->timeline;
    KEEP(submit->info.pWaitSemaphores, info->waitSemaphoreCount);
    KEEP(submit->info.pWaitDstStageMask, info->waitSemaphoreCount);
    KEEP(submit->info.pCommandBuffers, info->commandBufferCount);
    KEEP(submit->info.pSignalSemaphores, info->signalSemaphoreCount);
    KEEP(submit->timeline.pWaitSemaphoreValues, asked.timeline.waitSemaphoreValueCount);
    KEEP(submit->timeline.pSignalSemaphoreValues, asked.timeline.signalSemaphoreValueCount);
    pthread_mutex_lock(&lock);
    while (*end)
        end = &(*end)->next;
    *end = submit;
    pthread_mutex_unlock(&lock);
    return VK_SUCCESS;
}

// Gives whether there was one.
static int run_oldest(void) {
    pthread_mutex_lock(&lock);
    Submit *submit = pending;
    if (submit) {
        protect_all(PROT_READ | PROT_WRITE);
        if (lavapipe.QueueSubmit(submit->queue, 1, &submit->info, VK_NULL_HANDLE) ||
            lavapipe.QueueWaitIdle(submit->queue))
            abort();
        protect_all(PROT_NONE);
        pending = submit->next;
    }
    pthread_mutex_unlock(&lock);
    return submit != NULL;
}

static VkResult WaitSemaphores(VkDevice device, VkSemaphoreWaitInfo const *wait, uint64_t timeout) {
    while (timeout && lavapipe.WaitSemaphores(device, wait, 0) == VK_TIMEOUT && run_oldest()) {
    }
    return lavapipe.WaitSemaphores(device, wait, timeout);
}

static VkResult GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t *value) {
    static _Atomic unsigned polls;
    if (++polls % POLLS_PER_SUBMIT == 0)
        run_oldest();
    return lavapipe.GetSemaphoreCounterValue(device, semaphore, value);
}

static VkResult QueueWaitIdle(VkQueue) {
    while (run_oldest()) {
    }
    return VK_SUCCESS;
}

static VkResult DeviceWaitIdle(VkDevice) { return QueueWaitIdle(VK_NULL_HANDLE); }

static VkResult QueuePresentKHR(VkQueue queue, VkPresentInfoKHR const *present) {
    QueueWaitIdle(queue);
    return lavapipe.QueuePresentKHR(queue, present);
}

// Timestamps

// The newest comes last, for a handle may be used again.
static struct {
    VkQueryPool pool;
    VkQueryType type;
} pools[MOST];
static _Atomic int pool_count;

static VkResult CreateQueryPool(VkDevice device, VkQueryPoolCreateInfo const *asked,
                                VkAllocationCallbacks const *callbacks, VkQueryPool *pool) {
    VkResult result = lavapipe.CreateQueryPool(device, asked, callbacks, pool);
    int at = pool_count++;
    assert(at < MOST);
    pools[at].pool = *pool;
    pools[at].type = asked->queryType;
    return result;
}

static void CmdCopyQueryPoolResults(VkCommandBuffer commands, VkQueryPool pool, uint32_t first,
                                    uint32_t count, VkBuffer buffer, VkDeviceSize offset,
                                    VkDeviceSize stride, VkQueryResultFlags flags) {
    int at = pool_count - 1;
    while (pools[at].pool != pool)
        at--;
    lavapipe.CmdCopyQueryPoolResults(commands, pool, first, count, buffer, offset, stride, flags);
    for (uint32_t each = 0; each < count && pools[at].type == VK_QUERY_TYPE_TIMESTAMP; each++) {
        uint64_t ticks = (first + each) % 2 ? 600 : (1ull << 36) - 400;
        lavapipe.CmdUpdateBuffer(commands, buffer, offset + each * stride, sizeof ticks, &ticks);
    }
}

// The loader's interface

static PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, char const *name);

static PFN_vkVoidFunction hook(char const *name, PFN_vkVoidFunction own) {
#define HOOK(hooked)                                                                               \
    if (own && (!strcmp(name, "vk" #hooked) || !strcmp(name, "vk" #hooked "KHR"))) {               \
        lavapipe.hooked = (PFN_vk##hooked)own;                                                     \
        return (PFN_vkVoidFunction)(PFN_vk##hooked){hooked};                                       \
    }
    HOOKED(HOOK)
    if (own && !strcmp(name, "vkCmdUpdateBuffer"))
        lavapipe.CmdUpdateBuffer = (PFN_vkCmdUpdateBuffer)own;
    return own;
}

static PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, char const *name) {
    return hook(name, lavapipe.GetDeviceProcAddr(device, name));
}

static void *of_lavapipe(char const *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    VkResult (*negotiate)(uint32_t *) = of_lavapipe(__func__);
    return negotiate(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, char const *name) {
    PFN_vkGetInstanceProcAddr get = of_lavapipe(__func__);
    return hook(name, get(instance, name));
}
