// Binary frames among NMEA and noise.

export interface Framing {
  sync: Buffer;
  headBytes: number;
  /** Of the whole frame, by its head. Undefined if that cannot start one. */
  lengthOf(head: Buffer): number | undefined;
  isSound(frame: Buffer): boolean;
}

export interface FrameSink {
  frame(frame: Buffer): void;
  damaged(): void;
  skipped(byteCount: number): void;
}

export function frameReader({ sync, headBytes, lengthOf, isSound }: Framing, sink: FrameSink): (bytes: Buffer) => void {
  let held: Buffer = Buffer.alloc(0);
  const skip = (byteCount: number): void => {
    if (byteCount > 0) sink.skipped(byteCount);
    held = held.subarray(byteCount);
  };
  return (bytes) => {
    held = Buffer.concat([held, bytes]);
    for (;;) {
      const at = held.indexOf(sync);
      skip(at >= 0 ? at : held.length - Number(held.at(-1) === sync[0]));
      if (held.length < headBytes) return;
      const length = lengthOf(held);
      if (length !== undefined && held.length < length) return;
      if (length !== undefined && isSound(held.subarray(0, length))) {
        sink.frame(held.subarray(0, length));
        held = held.subarray(length);
      } else {
        // The length itself may be what is damaged, so a good frame can start anywhere within it.
        if (length !== undefined || sync.length > 1) sink.damaged();
        skip(sync.length);
      }
    }
  };
}
