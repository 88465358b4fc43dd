package testlog

// ClockFormat is a small auction file in the clock format, with the id "clock". In round 2 the
// supply holds north's decrease, and its eligibility then holds its increase. X is assigned by bids.
const ClockFormat = `{
  "id": "clock", "rules": {"format": "clock", "increment": 20},
  "products": [
    {"id": "X", "supply": 5, "opening_price": 5000, "points": 2, "blocks": ["X1", "X2", "X3", "X4", "X5"]},
    {"id": "Y", "supply": 3, "opening_price": 1000, "points": 1, "blocks": ["Y1", "Y2", "Y3"], "unsold": "first"}
  ],
  "bidders": [{"id": "north", "eligibility": 8}, {"id": "south", "eligibility": 4}],
  "clock": [
    {"demands": [{"bidder": "north", "product": "X", "quantity": 4}, {"bidder": "south", "product": "X", "quantity": 2}]},
    {"demands": [
      {"bidder": "north", "product": "X", "quantity": 2, "price": 5500}, {"bidder": "north", "product": "Y", "quantity": 3},
      {"bidder": "south", "product": "X", "quantity": 2}
    ]}
  ],
  "assignment": [{"product": "X", "bids": [
    {"bidder": "north", "blocks": ["X1", "X2", "X3"], "amount": 70}, {"bidder": "south", "blocks": ["X1", "X2"], "amount": 30}
  ]}]
}`
