"""The receiver's work in numpy: overlapping Hann windows, both spectra, and for each of eight beacons the products
along its Doppler, the carrier and its angle."""
import sys
import time

import numpy as np

path, rate_hz, size = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
raw = np.fromfile(path, np.uint8)
window = np.hanning(size).astype(np.float32)
start_s = time.perf_counter()
for index, second in enumerate(raw.reshape(-1, 4 * rate_hz)):
    channels = (second.astype(np.float32) - 127.5).view(np.complex64).reshape(-1, 2).T
    frames = np.lib.stride_tricks.sliding_window_view(channels, size, axis=1)[:, :: size // 2]
    spectra = np.fft.fft(frames * window)
    rows = np.arange(spectra.shape[1])[:, None]
    for beacon in range(8):
        hz = 100_000 * (beacon + 1) - 50 * (index + (rows + 1) * size / 2 / rate_hz)
        x, y = spectra[:, rows, np.round(hz / rate_hz * size).astype(int) + np.arange(-75, 76)]
        products = np.array([(x * x.conj()).real, (y * y.conj()).real, (x * y.conj()).real]).sum(axis=1)
        peak = (products[0] + products[1]).argmax()
        xx, yy, xy = products[:, peak - 2 : peak + 3].sum(axis=1) - 5 * np.median(products, axis=1)
print(time.perf_counter() - start_s, np.degrees(np.arctan2(2 * xy, xx - yy) / 2))
