// What `gputape record --url` puts in each page, frame and worker.

import { join, start, stop } from "./index.js";
import { flushBeforeMessages, streamSink } from "./stream.js";
import { lose } from "./tape.js";

/**
 * @typedef {object} Settings
 * @property {string} binding The name of a global function that takes a message.
 * @property {boolean} takesBytes Else it takes base64.
 * @property {string} [uploads] The address that takes long messages as bytes.
 * @property {boolean} screenshots
 * @property {boolean} stacks
 * @property {boolean} isTab The recording ends when this page closes itself.
 */

/** For less, a request costs more than base64 does. */
const LEAST_UPLOAD_BYTES = 256 << 10;
/** News that no call had an error waits so many milliseconds for company. */
const DELAY = 50;
/** A page that is still there so many milliseconds after `beforeunload` is taken to stay. */
const LONGEST_LEAVING = 30_000;

const { now } = Date;

/** @typedef {(message: Uint8Array<ArrayBuffer>) => unknown} Send */

/** Acts before the page's own handlers do. @param {string} name @param {() => void} act */
const listen = (name, act) => addEventListener(name, ({ isTrusted }) => isTrusted && act(), true);

/** @param {Uint8Array} bytes */
function base64(bytes) {
  const native = Reflect.get(bytes, "toBase64");
  if (native) return native.call(bytes);
  let characters = "";
  for (let at = 0; at < bytes.length; at += 1 << 14)
    characters += String.fromCharCode(...bytes.subarray(at, at + (1 << 14)));
  return btoa(characters);
}

/**
 * Gives a function that posts bytes and waits, which keeps a page from running ahead of the disk.
 * It gives false if the page may not wait now, or its Content-Security-Policy forbids the request.
 * @param {string} address
 */
function uploader(address) {
  // A page may replace these.
  const Request = globalThis.XMLHttpRequest;
  if (!Request) return () => false;
  const { open, send } = Request.prototype;
  let isAllowed = true;
  const hide = (/** @type {SecurityPolicyViolationEvent} */ event) => {
    if (event.blockedURI && address.startsWith(event.blockedURI)) event.stopImmediatePropagation();
  };
  globalThis.addEventListener("securitypolicyviolation", hide, true);
  return (/** @type {Uint8Array<ArrayBuffer>} */ bytes) => {
    if (!isAllowed) return false;
    try {
      const request = new Request();
      open.call(request, "POST", address, false);
      send.call(request, bytes);
      isAllowed = request.responseText === "stored";
    } catch (error) {
      isAllowed = /page dismissal/.test(String(error));
      return false;
    }
    return isAllowed;
  };
}

/**
 * Chromium stops listening to a page once the next one is ready, a little before the page ends. So
 * a page that may be leaving posts each message too. The command takes whichever copy comes first.
 * @param {string} address
 * @param {Send} upload
 * @param {Send} send
 * @returns {Send}
 */
function whileLeaving(address, upload, send) {
  const beacon = navigator.sendBeacon.bind(navigator);
  /** What to send again if the page comes back. @type {Uint8Array<ArrayBuffer>[]} */
  const unsure = [];
  let [leavesUntil, isHidden] = [0, false];
  listen("beforeunload", () => {
    leavesUntil = now() + LONGEST_LEAVING;
  });
  listen("pagehide", () => {
    isHidden = true;
  });
  listen("pageshow", () => {
    [leavesUntil, isHidden] = [0, false];
    unsure.splice(0).forEach(send);
  });
  return (message) => {
    if (isHidden) {
      // It may not wait for an answer now.
      beacon(address, message);
      unsure.push(message.slice());
    } else if (now() < leavesUntil && upload(message)) {
      return;
    }
    send(message);
  };
}

/** The recorder of a window that can share objects with this one, and outlives it. */
function ancestorsRecorder() {
  const above = [];
  for (let frame = /** @type {Window} */ (window); frame !== frame.parent; frame = frame.parent)
    above.unshift(frame.parent);
  if (location.href === "about:blank") above.push(window.opener);
  for (const frame of above) {
    try {
      if (frame.gputape.join) return frame.gputape;
    } catch {
      // It has another origin.
    }
  }
}

/** @param {typeof globalThis} scope */
function joinWindow(scope) {
  join(scope);
  if (scope.top === top) return;
  addEventListener("pagehide", () => scope.closed || lose("a window outlived its opener"));
}

/** @param {Settings} settings */
export function inject({ binding, takesBytes, uploads, screenshots, stacks, isTab }) {
  const hand = Reflect.get(globalThis, binding);
  Reflect.deleteProperty(globalThis, binding);
  if (!hand || !globalThis.navigator?.gpu) return;
  const publish = (/** @type {object} */ value) =>
    Object.defineProperty(globalThis, "gputape", { value, configurable: true, writable: true });
  const isWindow = "document" in globalThis;
  const shared = isWindow && ancestorsRecorder();
  if (shared) {
    shared.join(globalThis);
    publish(shared);
    return;
  }

  const upload = uploads ? uploader(uploads) : () => false;
  const { setTimeout } = globalThis;
  /** @type {Send} */
  const send = (message) =>
    (message.length >= LEAST_UPLOAD_BYTES && upload(message)) ||
    hand(takesBytes ? message : base64(message));
  const sink = streamSink({
    realm: crypto.randomUUID(),
    send: uploads && isWindow ? whileLeaving(uploads, upload, send) : send,
    whenever: (flush) => setTimeout(flush, DELAY),
  });
  start({ screenshots, stacks, sink });
  publish({ start() {}, stop, save: stop, join: joinWindow });
  if (!isWindow) return flushBeforeMessages(sink);
  listen("pagehide", () => sink.setAway(true));
  listen("pageshow", () => sink.setAway(false));
  // The command closes it, once each frame and worker has sent the rest.
  if (isTab && window === window.top) window.close = () => sink.askToClose();
}
