"""The findings. Each sentence rests on a test that holds its level; where the votes cannot decide, it says so.

panel        Whether the votes can carry any ranking, and how many there are.
savings      Encoders' bit rates at equal quality.
conditions   The best and worst conditions, and each against the reference.
metrics      Which metric follows opinion best.
phrases      What they have in common.
"""
