"""Work done by Celery workers, and its stored results.

A job's row is the truth and the broker only a doorbell. Every change of state is one conditional
UPDATE, so a message that is lost, late or delivered twice does no harm.
"""
