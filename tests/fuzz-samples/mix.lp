Maximize
 profit: 20 chairs + 30 tables + 5
Subject To
 saw: chairs + 2 tables <= 40
 link: chairs - spare = 0
Bounds
 2 <= chairs <= 30
 spare free
General
 chairs
End
