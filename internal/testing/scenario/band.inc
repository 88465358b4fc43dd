given bidder north with 100 points
  and bidder south with 100 points
  and bidder east with 100 points
