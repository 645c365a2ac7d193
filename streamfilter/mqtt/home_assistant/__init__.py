"""Give each measurement that is announced to Home Assistant a denoised twin.

`discovery` reads the announcements, `twins` decides which sensors get a twin, `catalogue`
remembers them, and `handler` keeps the broker in step.
"""
