// Names an adapter as fully as a page can.

/** PCI's numbers for the names that WebGPU gives. */
const VENDORS = new Map([
  ["amd", 0x1002],
  ["apple", 0x106b],
  ["arm", 0x13b5],
  ["google", 0x1ae0],
  ["intel", 0x8086],
  ["mesa", 0x10005],
  ["microsoft", 0x1414],
  ["nvidia", 0x10de],
  ["qualcomm", 0x5143],
]);

const DEVICE_TYPES = new Map([
  ["discrete GPU", "DiscreteGpu"],
  ["integrated GPU", "IntegratedGpu"],
  ["CPU", "Cpu"],
]);

/** The browser or runtime, and its version. */
function hostName() {
  const agent = globalThis.navigator?.userAgent;
  if (!agent) return `Node.js/${Reflect.get(globalThis, "process")?.versions?.node}`;
  return /(Firefox|Chrome)\/[\d.]+/.exec(agent)?.[0] ?? agent;
}

/**
 * The fields of a trace's `AdapterInfo`.
 * @param {GPUAdapterInfo} info
 */
export function identityOf(info) {
  // Chromium has the first three with its developer features, and Firefox the rest in development.
  const { driver, backend, type, wgpuName, wgpuDriver, wgpuDriverInfo } =
    /** @type {Record<string, string | undefined>} */ (/** @type {unknown} */ (info));
  const isNumber = (/** @type {string} */ word) => /^(0x[\da-f]{1,8}|\d{1,9})$/i.test(word);
  const words = [info.vendor, info.architecture, info.device, info.description, wgpuName];
  return {
    name: [...new Set(words.filter((word) => word && !isNumber(word)))].join(" ") || "unknown",
    backend: "BrowserWebGpu",
    device_type: DEVICE_TYPES.get(type ?? "") ?? (info.isFallbackAdapter ? "Cpu" : "Other"),
    driver: hostName(),
    driver_info: [backend, driver, wgpuDriver, wgpuDriverInfo].filter(Boolean).join(" "),
    vendor: isNumber(info.vendor) ? Number(info.vendor) : (VENDORS.get(info.vendor) ?? 0),
    device: isNumber(info.device) ? Number(info.device) : 0,
  };
}
