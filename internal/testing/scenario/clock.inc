# Two products in the clock format. After round 1, X has an excess demand of 1, and Y has one licence to spare.
 given set-up {"rules": {"format": "clock", "increment": 20}}
   and product X of 5 at 5000 with 2 points
   and product Y of 3 at 1000 with 1 point
   and bidder north with 8 points
   and bidder south with 6 points
   and bidder west with 2 points
