"""Compile the kernels once, so that the tests' workers do not all do so at the same time."""

import gc

import skimage.data

import encoder
import metrics

if __name__ == "__main__":
    gc.set_threshold(50_000)
    source = skimage.data.astronaut()[:256, :256].copy()
    coded = [encoder.encode(entry.name, source) for entry in encoder.ENCODERS if entry.available]
    metrics.score_many([metric.name for metric in metrics.METRICS if metric.available], source, coded[0].image)
