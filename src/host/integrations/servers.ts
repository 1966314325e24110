import type { EventEmitter } from 'node:events';
import { Server as HttpServer } from 'node:http';
import { Server as NetServer, Socket } from 'node:net';
import { Stream } from 'node:stream';
import { hide, patch } from '../patch';

/** Passes an event on to its listeners. */
export type Emit = () => boolean;

/** Stands between an emitter and its listeners. `args` begin with the event's name. */
export type AroundEmit = (args: readonly unknown[], emit: Emit, emitter: EventEmitter) => boolean;

type Emitter = EventEmitter & { emit(...args: unknown[]): boolean };

/** Intercepts the events that it `wants` on all objects of these classes, old or new. Returns an undo function. */
export function aroundClasses(
  classes: readonly { prototype: object }[],
  around: AroundEmit,
  wants: (emitter: EventEmitter, event: unknown) => boolean = () => true,
): () => void {
  let isOn = true;
  const patches = new Set<unknown>();
  const undoings = classes.map((one) => {
    const prototype = one.prototype as Emitter;
    const own = Object.hasOwn(prototype, 'emit') ? prototype.emit : undefined;
    const parent = Object.getPrototypeOf(prototype) as Emitter;
    // An event that goes straight on to a parent class's patch is intercepted there.
    const beneath = patches.has(parent.emit) ? parent.emit : undefined;
    function emit(this: Emitter, ...args: unknown[]): boolean {
      // The parent's is looked up each time, since `domain` replaces it when it is loaded.
      const earlier = own ?? parent.emit;
      if (!isOn || earlier === beneath || !wants(this, args[0])) return Reflect.apply(earlier, this, args);
      return around(args, () => Reflect.apply(earlier, this, args), this);
    }
    patches.add(emit);
    return patch(prototype, 'emit', emit);
  });
  return () => {
    isOn = false;
    for (const undo of undoings) undo();
  };
}

/**
 * The same for every server, where an event may pass twice. The classes of `http2` are not exported, and are reached
 * through `net`. `http` and `https` are patched as well, because a tracer that has patched them already calls
 * EventEmitter's method directly.
 */
export function aroundServers(around: AroundEmit): () => void {
  // A Node that was built without TLS throws on loading `https`.
  const secure = process.versions.openssl ? [(require('node:https') as typeof import('node:https')).Server] : [];
  return aroundClasses([NetServer, HttpServer, ...secure], around);
}

/** Shows `see` each socket that has begun to connect; that step resets its `write`. Returns an undo function. */
export function onConnecting(see: (socket: Socket) => void): () => void {
  const prototype = Socket.prototype as { connect(...args: unknown[]): Socket };
  const earlier = prototype.connect;
  let isOn = true;
  const undo = patch(prototype, 'connect', function (this: Socket, ...args) {
    const result = earlier.apply(this, args);
    if (isOn) see(this);
    return result;
  });
  return () => {
    isOn = false;
    undo();
  };
}

/**
 * Shows `see` each stream that is being piped into. Node's streams and those of `readable-stream` have no `pipe` in
 * common, but both listen for `unpipe` by the legacy class's `on`. Returns an undo function.
 */
export function onPipedInto(see: (destination: Stream) => void): () => void {
  const own = Object.hasOwn(Stream.prototype, 'on') ? Stream.prototype.on : undefined;
  const parent = Object.getPrototypeOf(Stream.prototype) as EventEmitter;
  let isOn = true;
  const undo = patch(Stream.prototype, 'on', function (this: Stream, event, listener) {
    if (event === 'unpipe' && isOn) see(this);
    return (own ?? parent.on).call(this, event, listener) as Stream;
  });
  return () => {
    isOn = false;
    undo();
  };
}

/** Intercepts `emit` on one emitter, permanently. */
export function aroundEmitter(emitter: object, around: AroundEmit): void {
  const earlier = (emitter as Emitter).emit;
  hide(emitter, 'emit', function (this: Emitter, ...args: unknown[]) {
    return around(args, () => Reflect.apply(earlier, this, args), this);
  });
}
