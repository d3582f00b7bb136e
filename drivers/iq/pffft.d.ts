declare module '@echogarden/pffft-wasm/simd' {
  /** Addresses are of bytes in the module's own memory. */
  export default function load(): Promise<{
    HEAPF32: Float32Array;
    _pffft_new_setup(size: number, complex: 1): number;
    _pffft_aligned_malloc(byteCount: number): number;
    _pffft_transform_ordered(setup: number, input: number, output: number, work: number, forward: 0): void;
  }>;
}
