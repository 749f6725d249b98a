"""Lives under conditions that change, by cumulative exposure.

A `Course` has the steps of all of one unit's conditions together, and a `Timetable` has the courses
of many units. Given the scale at each condition, a `Clock` turns ages into *exposures*: sums of
time over scale. A unit fails when its exposure reaches a life that is drawn at the scale 1.
"""
