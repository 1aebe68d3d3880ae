"""Plain NumPy twins of the tuned kernels, written from the papers' formulas."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from tests.metrics.pictures import JPEG_STEPS


def gaussian(size, sigma):
    line = signal.windows.gaussian(size, sigma)
    return np.outer(line, line) / line.sum() ** 2


def moments(x, y, window):
    x, y = x.astype(float), y.astype(float)
    mx, my, xx, yy, xy = (signal.correlate2d(p, window, "valid") for p in (x, y, x * x, y * y, x * y))
    return mx, my, xx - mx * mx, yy - my * my, xy - mx * my


def ssim_terms(x, y):
    mx, my, vx, vy, cov = moments(x, y, gaussian(11, 1.5))
    return (2 * mx * my + 6.5025) / (mx * mx + my * my + 6.5025), (2 * cov + 58.5225) / (vx + vy + 58.5225)


def reduce(x, factor):
    return ndimage.uniform_filter(x.astype(float), factor, mode="reflect", origin=factor % 2 - 1)[::factor, ::factor]


def ms_ssim(x, y):
    product = 1
    for scale, exponent in enumerate((0.0448, 0.2856, 0.3001, 0.2363, 0.1333)):
        luminance, structure = ssim_terms(x, y)
        product *= (structure * luminance if scale == 4 else structure).mean() ** exponent
        x, y = reduce(x, 2), reduce(y, 2)
    return product


def uqi(x, y):
    mx, my, vx, vy, cov = moments(x, y, np.full((8, 8), 1 / 64))
    return (4 * cov * mx * my / ((vx + vy) * (mx * mx + my * my))).mean()


def vif_pixel(x, y):
    received = sent = 0
    for size in (17, 9, 5, 3):
        window = gaussian(size, size / 5)
        if size < 17:
            x, y = (signal.correlate2d(p, window, "valid")[::2, ::2] for p in (x, y))
        _, _, vx, vy, cov = moments(x, y, window)
        gain = np.maximum(cov / (vx + 1e-10), 0)
        received += np.log1p(gain**2 * vx / (vy - gain * cov + 2)).sum()
        sent += np.log1p(vx / 2).sum()
    return received / sent


def vif(x_bands, y_bands):
    received = sent = 0
    for x, y, size in zip(x_bands, y_bands, (17, 17, 9, 9, 5, 5, 3, 3), strict=True):
        x, y = (band[: len(band) // 3 * 3, : band.shape[1] // 3 * 3] for band in (x, y))
        patches = sliding_window_view(x, (3, 3)).reshape(len(x) - 2, -1, 9)
        covariance = np.cov(patches.reshape(-1, 9).T, bias=True)
        scale = np.einsum("rci,ij,rcj->rc", patches[::3, ::3], np.linalg.inv(covariance), patches[::3, ::3]) / 9
        mx, my, xx, yy, xy = (ndimage.uniform_filter(p, size)[1::3, 1::3] for p in (x, y, x * x, y * y, x * y))
        gain = np.maximum((xy - mx * my) / (xx - mx * mx), 0)
        noise = yy - my * my - gain * (xy - mx * my)
        edge = int(np.ceil(size // 2 / 3))
        for eigenvalue in np.linalg.eigvalsh(covariance):
            received += np.log1p(gain**2 * scale * eigenvalue / (noise + 0.4))[edge:-edge, edge:-edge].sum()
            sent += np.log1p(scale * eigenvalue / 0.4)[edge:-edge, edge:-edge].sum()
    return received / sent


def bef(y, size):
    across, inside = [], []
    for plane in (y.astype(float), y.T.astype(float)):
        steps = np.diff(plane, axis=0) ** 2
        boundary = np.arange(1, len(plane)) % size == 0
        across += [*steps[boundary].ravel()]
        inside += [*steps[~boundary].ravel()]
    return np.log2(size) / np.log2(min(y.shape)) * max(np.mean(across) - np.mean(inside), 0) if across else 0


def gbim(y):
    def along_rows(plane):
        plane = plane[:, : plane.shape[1] // 8 * 8].astype(float)
        runs = plane.reshape(len(plane), -1, 8)
        m, s = ((each[:, 1:] + each[:, :-1]) / 2 for each in (runs.mean(2), runs.std(2)))
        dark = np.log(1 + np.sqrt(174)) / np.log(10) * np.log1p(np.sqrt(m) / (1 + s))
        weight = np.where(m > 81, np.log1p(np.sqrt(255 - m) / (1 + s)), dark)
        norms = [np.linalg.norm(weight * np.diff(plane)[:, 7 + k :: 8]) for k in range(8)]
        return norms[0] / np.mean(norms[1:])

    return (along_rows(y) + along_rows(y.T)) / 2


def blocks(x, step=8):
    return sliding_window_view(x.astype(float), (8, 8))[::step, ::step]


def dct(x):
    return fft.dctn(x, axes=(2, 3), norm="ortho")


def psnr_hvs(x, y, step, masked):
    weight = (10 / JPEG_STEPS) ** 2
    ac = np.arange(64).reshape(8, 8) > 0

    def mask(b):
        quarters = sum(16 * b[..., i : i + 4, j : j + 4].var(axis=(2, 3), ddof=1) for i in (0, 4) for j in (0, 4))
        delta = quarters / np.maximum(64 * b.var(axis=(2, 3), ddof=1), 1e-9)
        return np.sqrt((ac * weight * dct(b) ** 2).sum(axis=(2, 3)) * delta)[..., None, None] / 32

    a, b = blocks(x, step), blocks(y, step)
    error = np.maximum(np.abs(dct(a - b)) - masked * ac * np.maximum(mask(a), mask(b)) / weight, 0)
    return 10 * np.log10(255**2 / np.mean((error * 25.735088 / JPEG_STEPS) ** 2))


def dctex(x, y, csf=1.0, roughness=True, smoothness=True):
    a, f = blocks(x), np.hypot(*np.indices((8, 8)))
    errors = (((10 + f) * np.exp(-csf * f) / 10 if csf else 1) * dct(a - blocks(y)) ** 2).sum(axis=(2, 3))
    errors /= a.std(axis=(2, 3)) + 20 if roughness else 1
    return errors.sum() / a.size * (max(a.mean(axis=(2, 3)).var() / a.var(), 1e-3) if smoothness else 1)


def dctex_color(x, y, x_luma, y_luma):
    def halved(plane):
        return blocks(reduce(plane[: len(plane) // 2 * 2, : plane.shape[1] // 2 * 2], 2))

    a, f = blocks(x_luma), np.hypot(*np.indices((8, 8)))
    chroma = 0
    for weights in ((-0.168736, -0.331264, 0.5), (0.5, -0.418688, -0.081312)):
        errors = ((10 + f) * np.exp(-1.5 * f) / 10 * dct(halved(x @ weights - y @ weights)) ** 2).sum(axis=(2, 3))
        chroma += (errors / (halved(x_luma).std(axis=(2, 3)) + 20)).sum()
    return dctex(x_luma, y_luma) + 0.8 * max(a.mean(axis=(2, 3)).var() / a.var(), 1e-3) * chroma / a.size
