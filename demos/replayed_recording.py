"""Replay a gamma-ray burst at ten times its pace, and denoise each reading as it arrives."""

from pathlib import Path

import streamfilter as sf
from streamfilter import plot

PICTURE = Path("replayed-recording.png")
LAST_SECOND = 40

burst = sf.recordings.example("grb_photons")
denoiser = sf.Filter()
points = []

for count, row in enumerate(sf.recordings.replay(burst.path, speed=10)):
    if row["time"] > LAST_SECOND:
        break
    estimate = denoiser.update(row["value"], row["time"])
    points.append((row["time"], row["value"], estimate, *denoiser.estimate.interval()))
    if count % 200 == 0:
        print(
            f"{row['time']:6.1f} s  {row['value']:3.0f} photons  estimate {estimate:5.1f}",
            flush=True,
        )

print(f"Noise found: {denoiser.noise}, of which about {denoiser.noise_removed:.0%} was removed")
panel = plot.Panel(burst.value_label, burst.time_label).add(*zip(*points, strict=True))
plot.save(PICTURE, [panel], f"{burst.title}, denoised as it was replayed")
print(f"The picture is {PICTURE.resolve()}")
