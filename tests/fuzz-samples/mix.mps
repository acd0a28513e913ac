NAME          MIX
OBJSENSE
    MAX
ROWS
 N  profit
 L  saw
 G  least
 E  link
COLUMNS
    MARKER                 'MARKER'                 'INTORG'
    chairs    profit        20.0   saw            1.0
    chairs    least          1.0   link           1.0
    MARKER                 'MARKER'                 'INTEND'
    tables    profit        30.0   saw            2.0
    spare     link          -1.0
RHS
    rhs       saw           40.0   least          2.0
    rhs       profit        -5.0
RANGES
    range     least         20.0
BOUNDS
 UP bound     chairs        30.0
 LO bound     tables         1.0
 FR bound     spare
ENDATA
