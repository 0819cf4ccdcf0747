"""Usage: find_speech.py SPOKEN HEARD

Both are raw 16-bit sound at 16 kHz. Succeeds if the rise and fall of the first is in the second.
"""
import sys

import numpy as np

WINDOW = 160
MIN_LIKENESS = 0.85


def envelope(path):
    samples = np.fromfile(path, '<i2').astype(float)
    windows = samples[:len(samples) // WINDOW * WINDOW].reshape(-1, WINDOW)
    return np.convolve(np.sqrt((windows ** 2).mean(axis=1)), np.ones(4) / 4, 'same')


spoken, heard = map(envelope, sys.argv[1:])
heard = np.pad(heard, len(spoken) // 8)
parts = (heard[at:at + len(spoken)] for at in range(len(heard) - len(spoken) + 1))
likeness = max((np.corrcoef(spoken, part)[0, 1] for part in parts if part.std() > spoken.std() / 8),
               default=0)
print(f'{sys.argv[1]} in {sys.argv[2]}: likeness {likeness:.2f}')
sys.exit(0 if likeness >= MIN_LIKENESS else 1)
