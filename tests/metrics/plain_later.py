"""Plain twins of the metrics from 2011 on: whole arrays in float64, straight from the formulae."""

import numpy as np
from scipy import ndimage, signal
from skimage import color

import metrics
from metrics.full_reference.ssimulacra2 import WEIGHTS
from tests.metrics.plain import ssim_terms

YIQ = [[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]]
PREWITT = np.array([[1, 0, -1]] * 3) / 3
SCHARR = np.array([[3, 0, -3], [10, 0, -10], [3, 0, -3]]) / 16


def rgb(image):
    return metrics.Picture(image).rgb.astype(float)


def luma(image):
    return metrics.Picture(image).luma.astype(float)


def alike(a, b, c):
    return (2 * a * b + c) / (a * a + b * b + c)


def conv(x, kernel):
    start = len(kernel) // 2
    return signal.convolve2d(x, kernel)[start : start + x.shape[0], start : start + x.shape[1]]


def down(x, factor):
    return conv(x, np.full((factor, factor), factor**-2.0))[::factor, ::factor]


def planes(image, matrix, factor=None):
    return [down(rgb(image) @ row, factor or max(1, int(min(image.shape[:2]) / 256 + 0.5))) for row in matrix]


def gradient(x, kernel):
    return np.hypot(conv(x, kernel), conv(x, kernel.T))


def separable(x, taps, mode):
    return ndimage.correlate1d(ndimage.correlate1d(x, taps, 0, mode=mode), taps, 1, mode=mode)


def ssimulacra2(*pair):
    side = [0.009414367809653747, 0.036011114658364415, 0.10933537277746032, 0.21292859201042216]
    mix = np.array([[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342268924547819, 0.20476744424496821, 0]])
    mix[2, 2], bias = 1 - mix[2].sum(), 0.0037930732552754493

    def blur(x):
        return separable(x, [*side, 0.2646211054881985, *side[::-1]], "constant")

    def xyb(x):
        long, medium, short = np.moveaxis(np.cbrt(x @ mix.T + bias) - np.cbrt(bias), 2, 0)
        y = (long + medium) / 2
        return np.dstack([7 * (long - medium) + 0.42, y + 0.01, short - y + 0.55])

    def halve(x):
        x = np.pad(x, [(0, x.shape[0] % 2), (0, x.shape[1] % 2), (0, 0)], "edge")
        return (x[::2, ::2] + x[1::2, ::2] + x[::2, 1::2] + x[1::2, 1::2]) / 4

    linear = [np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4) for v in (rgb(x) / 255 for x in pair)]
    features = []
    while len(features) < 6 and min(linear[0].shape[:2]) >= 8:
        linear = [halve(x) for x in linear] if features else linear
        p, q = map(xyb, linear)
        mp, mq = blur(p), blur(q)
        structure = (2 * (blur(p * q) - mp * mq) + 0.0009) / (blur(p * p) - mp**2 + blur(q * q) - mq**2 + 0.0009)
        edge = (1 + abs(q - mq)) / (1 + abs(p - mp)) - 1
        maps = np.maximum([1 - (1 - (mp - mq) ** 2) * structure, edge, -edge], 0)
        features.append([maps.mean((1, 2)), (maps**4).mean((1, 2)) ** 0.25])
    ordered = np.moveaxis(features, 3, 0).ravel()
    t = 0.9562382616834844 * WEIGHTS[: ordered.size] @ ordered
    return (
        100
        - 10 * np.polyval([6.248496625763138e-05, -0.020884521182843837, 2.326765642916932, 0], t) ** 0.6276336467831387
    )


def gmsd(*pair):
    return alike(*(gradient(down(luma(x), 2), PREWITT) for x in pair), 170).std(ddof=1)


def haarpsi(*pair):
    first, second = (planes(x, YIQ, 2) for x in pair)
    maps, weights = [], []
    for turn in (np.asarray, np.transpose):
        filters = [turn(np.outer(np.repeat([-1, 1], n // 2), np.ones(n)) / n) for n in (2, 4, 8)]
        c = [[abs(conv(x[0], each)) for x in (first, second)] for each in filters]
        maps.append((alike(*c[0], 30) + alike(*c[1], 30)) / 2)
        weights.append(np.maximum(*c[2]))
    if pair[0].ndim == 3:
        chroma = [[abs(conv(x[k], np.full((2, 2), 0.25))) for x in (first, second)] for k in (1, 2)]
        maps.append((alike(*chroma[0], 30) + alike(*chroma[1], 30)) / 2)
        weights.append(np.mean(weights, axis=0))
    u = np.average(1 / (1 + np.exp(-4.2 * np.array(maps))), weights=weights)
    return (np.log(u / (1 - u)) / 4.2) ** 2


def mdsi(*pair):
    lhm = [[0.2989, 0.587, 0.114], [0.30, 0.04, -0.35], [0.34, -0.60, 0.17]]
    (l1, h1, m1), (l2, h2, m2) = (planes(x, lhm) for x in pair)
    r, d, f = (gradient(x, PREWITT) for x in (l1, l2, (l1 + l2) / 2))
    gs = alike(r, d, 140) + alike(d, f, 55) - alike(r, f, 55)
    cs = (2 * (h1 * h2 + m1 * m2) + 550) / (h1**2 + h2**2 + m1**2 + m2**2 + 550)
    z = (0.6 * gs + 0.4 * cs + 0j) ** 0.25
    return np.mean(abs(z - z.mean())) ** 0.25


def congruency(y):
    v, u = np.meshgrid(*(np.fft.ifftshift((np.arange(n) - n // 2) / (n - n % 2)) for n in y.shape), indexing="ij")
    rho, theta, energy, amplitude = np.hypot(u, v), np.arctan2(-v, u), 0, 0
    rho[0, 0] = 1
    for o in range(4):
        spread = np.exp(-(np.angle(np.exp(1j * (theta - o * np.pi / 4))) ** 2) / (2 * (np.pi / 4.8) ** 2))
        f = np.array([np.exp(-(np.log(6 * 2**s * rho) ** 2) / (2 * np.log(0.55) ** 2)) for s in range(4)])
        f *= spread / (1 + (rho / 0.45) ** 30)
        f[:, 0, 0] = 0
        z = np.fft.ifft2(np.fft.fft2(y) * f)
        q = z * z.sum(0).conj() / (abs(z.sum(0)) + 1e-4)
        noise = np.median(abs(z[0]) ** 2) / np.log(2) / np.sum(f[0] ** 2)
        tau = np.sqrt(noise * y.size * np.sum(np.fft.ifft2(f.sum(0)).real ** 2))
        threshold = tau * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        energy += np.maximum((q.real - abs(q.imag)).sum(0) - threshold, 0)
        amplitude += abs(z).sum(0)
    return energy / amplitude


def fsim(*pair, exponent=0):
    y, i, q = zip(*(planes(x, YIQ) for x in pair), strict=True)
    pc = [congruency(x) for x in y]
    local = alike(*pc, 0.85) * alike(*(gradient(x, SCHARR) for x in y), 160)
    return np.average(local * ((alike(*i, 200) * alike(*q, 200) + 0j) ** exponent).real, weights=np.maximum(*pc))


def fsimc(*pair):
    return fsim(*pair, exponent=0.03)


def iw_ssim(*pair):
    taps = np.sqrt(2) * np.array([1, 4, 6, 4, 1]) / 16

    def pyramid(x):
        for _ in range(4):
            low = separable(x, taps, "mirror")[::2, ::2]
            yield x - separable(np.kron(low, [[1, 0], [0, 0]]), taps, "mirror")[: x.shape[0], : x.shape[1]]
            x = low
        yield x

    def mean(x):
        return signal.convolve2d(x, np.full((3, 3), 1 / 9), "valid")

    first, second = (list(pyramid(luma(x))) for x in pair)
    means = []
    for level, (a, b) in enumerate(zip(first[:4], second[:4], strict=True)):
        covariance = mean(a * b) - mean(a) * mean(b)
        g = covariance / (mean(a * a) - mean(a) ** 2 + 1e-15)
        v = mean(b * b) - mean(b) ** 2 - g * covariance
        y = np.lib.stride_tricks.sliding_window_view(a, (3, 3)).reshape(*g.shape, 9)
        if level < 3:
            parent = first[level + 1]
            parent = ndimage.zoom(parent, [4 - 3 / n for n in parent.shape], order=1, mode="nearest", grid_mode=True)
            parent = np.pad(parent, 1, "reflect", reflect_type="odd")[::2, ::2]
            y = np.dstack([y, parent[1 : a.shape[0] - 1, 1 : a.shape[1] - 1]])
        c = np.tensordot(y, y, [(0, 1), (0, 1)]) / g.size
        s = np.sum(y @ np.linalg.inv(c) * y, axis=2) / len(c)
        weights = sum(np.log2(1 + ((v + 0.4 * (1 + g * g)) * s * e + 0.4 * v) / 0.16) for e in np.linalg.eigvalsh(c))
        means.append(np.average(ssim_terms(a, b)[1], weights=weights[4:-4, 4:-4]))
    means.append(np.prod(ssim_terms(first[4], second[4]), axis=0).mean())
    return np.prod(np.abs(means) ** [0.0448, 0.2856, 0.3001, 0.2363, 0.1333])


def nlpd(*pair):
    taps = [0.05, 0.25, 0.4, 0.25, 0.05]
    sigmas = [0.0248, 0.0185, 0.0179, 0.0191, 0.0220, 0.2782]
    ups, downs = [0.1011, 0.0757, 0.0477, 0, 0, 0], [0.1015, 0.0837, 0.0467, 0, 0, 0]
    lefts, rights = [0.1493, 0.1986, 0.2138, 0.2503, 0.2598, 0.2215], [0.146, 0.1846, 0.2243, 0.2616, 0.2552, 0.0717]

    def pyramid(x):
        for sigma, up, left, right, below in zip(sigmas, ups, lefts, rights, downs, strict=True):
            low = separable(x, taps, "mirror")[::2, ::2]
            large = separable(ndimage.zoom(low, 2, order=1, mode="nearest"), taps, "mirror")
            band = x - large[np.ix_(*(np.arange(n) * m // n for m, n in zip(large.shape, x.shape, strict=True)))]
            near = [[0, up, 0], [left, 0, right], [0, below, 0]]
            yield band / (sigma + ndimage.correlate(abs(band), near, mode="mirror"))
            x = low

    return np.mean(
        [np.sqrt(np.mean((a - b) ** 2)) for a, b in zip(*(pyramid(luma(x) / 255) for x in pair), strict=True)]
    )


def ciede2000(*pair):
    return color.deltaE_ciede2000(*(color.rgb2lab(rgb(x) / 255) for x in pair)).mean()
