given product X of 2 at 1000 with 50 points
  and product Y of 2 at 600 with 25 points
  and bidder north with 100 points
  and bidder south with 125 points
  and bidder east with 50 points
