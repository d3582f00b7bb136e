// Constants that every layer shares. They stand here because drivers import nothing else of ours.
export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export const LIGHT_MPS = 299_792_458;

/** The lowest and highest radio frequency that is accepted anywhere. */
export const FREQUENCY_BOUNDS_MHZ = [10, 100_000] as const;
