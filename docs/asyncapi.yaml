# Generated from the Go types and their comments. After changing them, run:
#   go test ./internal/service/api -run AsyncAPIDocumentIsCurrent -update
asyncapi: 3.0.0
info:
  title: coreclock
  version: 1.4.0
  description: |
    Commands, queries and result topics of the auction service, as the service
    sees them. integration.md explains who may send what, retries, and how a
    request or a reply larger than one NATS message travels in parts.

    Requests are read strictly. Replies and topic messages may gain fields and
    types in a later version, so a reader should pass over those it does not know.
  license: {name: MIT}
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:4222
    protocol: nats
    description: Connect with a credentials file, which decides who the caller is.

channels:
  topic:
    address: coreclock.topic.{auction}.{topic}
    parameters:
      auction: {$ref: "#/components/parameters/auction"}
      topic: {description: "public, auctioneer, or bidder- and the bidder's id, spelt as the auction's is."}
    messages: {message: {$ref: "#/components/messages/Message"}}
  inbox:
    address: null
    description: The reply subject of a request.
    messages:
      Problem: {$ref: "#/components/messages/Problem"}
      BidFates: {$ref: "#/components/messages/BidFates"}
      ClockDryRun: {$ref: "#/components/messages/ClockDryRun"}
      DemandDryRun: {$ref: "#/components/messages/DemandDryRun"}
      DemandEntry: {$ref: "#/components/messages/DemandEntry"}
      DryRun: {$ref: "#/components/messages/DryRun"}
      Effects: {$ref: "#/components/messages/Effects"}
      Overview: {$ref: "#/components/messages/Overview"}
      Page: {$ref: "#/components/messages/Page"}
      Position: {$ref: "#/components/messages/Position"}
      Prices: {$ref: "#/components/messages/Prices"}
      Processing: {$ref: "#/components/messages/Processing"}
      Progress: {$ref: "#/components/messages/Progress"}
      Proofs: {$ref: "#/components/messages/Proofs"}
      Provisional: {$ref: "#/components/messages/Provisional"}
      Receipt: {$ref: "#/components/messages/Receipt"}
      RefusedPage: {$ref: "#/components/messages/RefusedPage"}
      Result: {$ref: "#/components/messages/Result"}
      Rounds: {$ref: "#/components/messages/Rounds"}
      Setup: {$ref: "#/components/messages/Setup"}
      Status: {$ref: "#/components/messages/Status"}
      WebPage: {$ref: "#/components/messages/WebPage"}
  assignment_bids:
    address: coreclock.request.{auction}.assignment_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/AssignmentBidsRequest"}}}
  bid_fates:
    address: coreclock.request.{auction}.bid_fates
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/BidFatesRequest"}}}
  cancel:
    address: coreclock.request.{auction}.cancel
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/CancelRequest"}}}
  clock_bid:
    address: coreclock.request.{auction}.clock_bid
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ClockBidRequest"}}}
  close_round:
    address: coreclock.request.{auction}.close_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/CloseRoundRequest"}}}
  demand_bid:
    address: coreclock.request.{auction}.demand_bid
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DemandBidRequest"}}}
  demands:
    address: coreclock.request.{auction}.demands
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DemandsRequest"}}}
  dry_run:
    address: coreclock.request.{auction}.dry_run
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DryRunRequest"}}}
  dry_run_clock:
    address: coreclock.request.{auction}.dry_run_clock
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DryRunClockRequest"}}}
  dry_run_conduct:
    address: coreclock.request.{auction}.dry_run_conduct
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DryRunConductRequest"}}}
  dry_run_demands:
    address: coreclock.request.{auction}.dry_run_demands
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DryRunDemandsRequest"}}}
  exclude:
    address: coreclock.request.{auction}.exclude
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ExcludeRequest"}}}
  extend_round:
    address: coreclock.request.{auction}.extend_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ExtendRoundRequest"}}}
  history:
    address: coreclock.request.{auction}.history
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/HistoryRequest"}}}
  next_prices:
    address: coreclock.request.{auction}.next_prices
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/NextPricesRequest"}}}
  open_auction:
    address: coreclock.request.{auction}.open_auction
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OpenAuctionRequest"}}}
  open_round:
    address: coreclock.request.{auction}.open_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OpenRoundRequest"}}}
  overview:
    address: coreclock.request.{auction}.overview
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OverviewRequest"}}}
  pause:
    address: coreclock.request.{auction}.pause
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PauseRequest"}}}
  position:
    address: coreclock.request.{auction}.position
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PositionRequest"}}}
  processing:
    address: coreclock.request.{auction}.processing
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ProcessingRequest"}}}
  progress:
    address: coreclock.request.{auction}.progress
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ProgressRequest"}}}
  proofs:
    address: coreclock.request.{auction}.proofs
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ProofsRequest"}}}
  provisional:
    address: coreclock.request.{auction}.provisional
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ProvisionalRequest"}}}
  publish:
    address: coreclock.request.{auction}.publish
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PublishRequest"}}}
  refused:
    address: coreclock.request.{auction}.refused
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/RefusedRequest"}}}
  report:
    address: coreclock.request.{auction}.report
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ReportRequest"}}}
  result:
    address: coreclock.request.{auction}.result
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ResultRequest"}}}
  resume:
    address: coreclock.request.{auction}.resume
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ResumeRequest"}}}
  retry_solve:
    address: coreclock.request.{auction}.retry_solve
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/RetrySolveRequest"}}}
  roll_back:
    address: coreclock.request.{auction}.roll_back
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/RollBackRequest"}}}
  rounds:
    address: coreclock.request.{auction}.rounds
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/RoundsRequest"}}}
  sealed_bids:
    address: coreclock.request.{auction}.sealed_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SealedBidsRequest"}}}
  set_schedule:
    address: coreclock.request.{auction}.set_schedule
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SetScheduleRequest"}}}
  setup:
    address: coreclock.request.{auction}.setup
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SetupRequest"}}}
  status:
    address: coreclock.request.{auction}.status
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/StatusRequest"}}}
  supplementary_bids:
    address: coreclock.request.{auction}.supplementary_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SupplementaryBidsRequest"}}}
  use_extension:
    address: coreclock.request.{auction}.use_extension
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/UseExtensionRequest"}}}

operations:
  topic:
    action: send
    summary: Every process of the service publishes each new message, so expect repeats. History fills any gap.
    channel: {$ref: "#/channels/topic"}
  assignment_bids:
    action: receive
    description: "AssignmentBids places or replaces all of a bidder's bids in an assignment round. An option that is left out has a bid of 0."
    channel: {$ref: "#/channels/assignment_bids"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  bid_fates:
    action: receive
    description: "BidFates asks which stored bids no longer stand."
    channel: {$ref: "#/channels/bid_fates"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/BidFates"}, {$ref: "#/channels/inbox/messages/Problem"}]
  cancel:
    action: receive
    description: "Cancel ends an auction for good, unless it is published."
    channel: {$ref: "#/channels/cancel"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  clock_bid:
    action: receive
    description: "ClockBid places or replaces a bidder's bid in a clock round of the CombinatorialFormat."
    channel: {$ref: "#/channels/clock_bid"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  close_round:
    action: receive
    description: "CloseRound closes the round that it names, and no other. The close of any round but a clock round asks for a solve."
    channel: {$ref: "#/channels/close_round"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  demand_bid:
    action: receive
    description: "DemandBid places or replaces all of a bidder's rows in a round of the ClockFormat. After round 1, a product that the bidder holds and gives no row for is a decrease to 0 at the start of its range."
    channel: {$ref: "#/channels/demand_bid"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  demands:
    action: receive
    description: "Demands asks for a bidder's rows in one round of the clock format, and what became of them."
    channel: {$ref: "#/channels/demands"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/DemandEntry"}, {$ref: "#/channels/inbox/messages/Problem"}]
  dry_run:
    action: receive
    description: "DryRun asks how a supplementary list would be answered. Nothing is stored."
    channel: {$ref: "#/channels/dry_run"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/DryRun"}, {$ref: "#/channels/inbox/messages/Problem"}]
  dry_run_clock:
    action: receive
    description: "DryRunClock asks how a clock bid would be answered. Nothing is stored."
    channel: {$ref: "#/channels/dry_run_clock"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/ClockDryRun"}, {$ref: "#/channels/inbox/messages/Problem"}]
  dry_run_conduct:
    action: receive
    description: ""
    channel: {$ref: "#/channels/dry_run_conduct"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Effects"}, {$ref: "#/channels/inbox/messages/Problem"}]
  dry_run_demands:
    action: receive
    description: "DryRunDemands asks how a bid in the clock format would be answered. Nothing is stored."
    channel: {$ref: "#/channels/dry_run_demands"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/DemandDryRun"}, {$ref: "#/channels/inbox/messages/Problem"}]
  exclude:
    action: receive
    description: "Exclude voids all of a bidder's bids and floors, and refuses any more. If the allocation stage has closed, its result and all that followed no longer stand, and the auction waits at StepFailed for a RetrySolve. In the ClockFormat the bidder's demand is removed at once, and the posted prices stay. If the clock has ended, the assignment stage starts again without the bidder."
    channel: {$ref: "#/channels/exclude"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  extend_round:
    action: receive
    description: "ExtendRound moves the open round's deadline later, or gives it one."
    channel: {$ref: "#/channels/extend_round"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  history:
    action: receive
    description: "History asks for the past messages of a topic."
    channel: {$ref: "#/channels/history"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Page"}, {$ref: "#/channels/inbox/messages/Problem"}]
  next_prices:
    action: receive
    description: "NextPrices asks for the prices that an open_round with these fields would set."
    channel: {$ref: "#/channels/next_prices"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Prices"}, {$ref: "#/channels/inbox/messages/Problem"}]
  open_auction:
    action: receive
    description: "OpenAuction is the first command of every auction."
    channel: {$ref: "#/channels/open_auction"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  open_round:
    action: receive
    description: "OpenRound opens the next round of a whole auction."
    channel: {$ref: "#/channels/open_round"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  overview:
    action: receive
    description: "Overview asks who has bid, where there is excess demand, and for the next prices."
    channel: {$ref: "#/channels/overview"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Overview"}, {$ref: "#/channels/inbox/messages/Problem"}]
  pause:
    action: receive
    description: "Pause stops bids, opens, closes and the open round's deadline until Resume."
    channel: {$ref: "#/channels/pause"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  position:
    action: receive
    description: "Position asks for a bidder's eligibility, bids, options and winnings, and its desk."
    channel: {$ref: "#/channels/position"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Position"}, {$ref: "#/channels/inbox/messages/Problem"}]
  processing:
    action: receive
    description: "Processing asks for the steps of one close in the clock format."
    channel: {$ref: "#/channels/processing"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Processing"}, {$ref: "#/channels/inbox/messages/Problem"}]
  progress:
    action: receive
    description: "Progress asks how far the solve of the closed round has come."
    channel: {$ref: "#/channels/progress"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Progress"}, {$ref: "#/channels/inbox/messages/Problem"}]
  proofs:
    action: receive
    description: "Proofs asks how the result of each solved round was checked."
    channel: {$ref: "#/channels/proofs"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Proofs"}, {$ref: "#/channels/inbox/messages/Problem"}]
  provisional:
    action: receive
    description: "Provisional asks who would win, and at what prices, on the clock bids so far."
    channel: {$ref: "#/channels/provisional"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Provisional"}, {$ref: "#/channels/inbox/messages/Problem"}]
  publish:
    action: receive
    description: "Publish makes a finished auction's winners and prices public."
    channel: {$ref: "#/channels/publish"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  refused:
    action: receive
    description: "Refused asks for the record of refused commands."
    channel: {$ref: "#/channels/refused"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/RefusedPage"}, {$ref: "#/channels/inbox/messages/Problem"}]
  report:
    action: receive
    description: "Report asks for the caller's report on the auction so far, as a web page."
    channel: {$ref: "#/channels/report"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/WebPage"}, {$ref: "#/channels/inbox/messages/Problem"}]
  result:
    action: receive
    description: "Result asks for the winners and prices."
    channel: {$ref: "#/channels/result"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Result"}, {$ref: "#/channels/inbox/messages/Problem"}]
  resume:
    action: receive
    description: "Resume ends a pause. The open round has at least the time that it had left. After a pause for an outage, it has the time that it had when its deadline was last set."
    channel: {$ref: "#/channels/resume"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  retry_solve:
    action: receive
    description: "RetrySolve asks again for a solve that failed."
    channel: {$ref: "#/channels/retry_solve"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  roll_back:
    action: receive
    description: "RollBack sets aside all that came after the end of a clock round. The auction then waits for the next round to be opened again. Exclusions stay in force."
    channel: {$ref: "#/channels/roll_back"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  rounds:
    action: receive
    description: "Rounds asks for the prices of every clock round, and the demand that the caller may see."
    channel: {$ref: "#/channels/rounds"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Rounds"}, {$ref: "#/channels/inbox/messages/Problem"}]
  sealed_bids:
    action: receive
    description: "SealedBids places or replaces all bids of a sealed set or a single assignment round."
    channel: {$ref: "#/channels/sealed_bids"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  set_schedule:
    action: receive
    description: "SetSchedule makes clock rounds open and close by themselves, or with a RoundSeconds of 0 stops that. If no round is open, the next one opens at once, except that the break of a schedule in force runs to its end. If a round is open and has no deadline, it gets a whole round's length from now. The schedule ends with the clock, at a RollBack, and when anyone but the timer opens a round. A pause holds it up, and an early close starts the break early."
    channel: {$ref: "#/channels/set_schedule"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  setup:
    action: receive
    description: "Setup asks for as much of the set-up as the caller may see."
    channel: {$ref: "#/channels/setup"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Setup"}, {$ref: "#/channels/inbox/messages/Problem"}]
  status:
    action: receive
    description: "Status asks for the current round."
    channel: {$ref: "#/channels/status"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Status"}, {$ref: "#/channels/inbox/messages/Problem"}]
  supplementary_bids:
    action: receive
    description: "SupplementaryBids places or replaces a bidder's whole supplementary list."
    channel: {$ref: "#/channels/supplementary_bids"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  use_extension:
    action: receive
    description: "UseExtension spends one of a bidder's Rules.ExtensionRights, which gives that bidder alone more time in the open clock or supplementary round. The timer sends it for each bidder that has not bid when a clock round's deadline passes."
    channel: {$ref: "#/channels/use_extension"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]

components:
  parameters:
    auction:
      description: The auction's id, with each byte other than A-Z, a-z, 0-9, - and _ written as %XX in upper case.

  messages:
    Message:
      headers:
        type: object
        required: [Nats-Msg-Id]
        properties: {Nats-Msg-Id: {type: string, description: "The message's id."}}
      payload: {$ref: "#/components/schemas/Message"}
    Problem:
      headers:
        type: object
        required: [Nats-Service-Error-Code, Nats-Service-Error]
        properties:
          Nats-Service-Error-Code: {enum: ["400", "403", "404", "410", "413", "422", "429", "500", "503"]}
          Nats-Service-Error: {type: string, description: "The code of the error, or of the first refusal."}
      payload: {$ref: "#/components/schemas/Problem"}
    BidFates: {payload: {$ref: "#/components/schemas/BidFates"}}
    ClockDryRun: {payload: {$ref: "#/components/schemas/ClockDryRun"}}
    DemandDryRun: {payload: {$ref: "#/components/schemas/DemandDryRun"}}
    DemandEntry: {payload: {$ref: "#/components/schemas/DemandEntry"}}
    DryRun: {payload: {$ref: "#/components/schemas/DryRun"}}
    Effects: {payload: {$ref: "#/components/schemas/Effects"}}
    Overview: {payload: {$ref: "#/components/schemas/Overview"}}
    Page: {payload: {$ref: "#/components/schemas/Page"}}
    Position: {payload: {$ref: "#/components/schemas/Position"}}
    Prices: {payload: {$ref: "#/components/schemas/Prices"}}
    Processing: {payload: {$ref: "#/components/schemas/Processing"}}
    Progress: {payload: {$ref: "#/components/schemas/Progress"}}
    Proofs: {payload: {$ref: "#/components/schemas/Proofs"}}
    Provisional: {payload: {$ref: "#/components/schemas/Provisional"}}
    Receipt: {payload: {$ref: "#/components/schemas/Receipt"}}
    RefusedPage: {payload: {$ref: "#/components/schemas/RefusedPage"}}
    Result: {payload: {$ref: "#/components/schemas/Result"}}
    Rounds: {payload: {$ref: "#/components/schemas/Rounds"}}
    Setup: {payload: {$ref: "#/components/schemas/Setup"}}
    Status: {payload: {$ref: "#/components/schemas/Status"}}
    WebPage: {payload: {$ref: "#/components/schemas/WebPage"}}

  schemas:
    Actor:
      type: object
      additionalProperties: false
      description: "Actor is the sender of a command, as its credentials show."
      required: [role]
      properties:
        role: {$ref: "#/components/schemas/Role"}
        bidder: {type: string, description: "Bidder is set if and only if the role is BidderRole."}
    AssignmentBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, product, bids]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        product: {type: string, description: "Product names the round: in a shared round, any of its products does."}
        bidder: {type: string}
        bids: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
        signature: {$ref: "#/components/schemas/Signature"}
    AssignmentEntry:
      type: object
      additionalProperties: false
      description: "AssignmentEntry is a bidder's part in one assignment round."
      required: [products, options, price]
      properties:
        round: {type: integer, description: "Round is 0 if there is one possible assignment, which needs no bids."}
        products: {type: array, items: {type: string}}
        options: {type: array, items: {$ref: "#/components/schemas/BlockBid"}, description: "Options are all that the bidder can get, lowest first, with its bids."}
        blocks: {type: array, items: {type: string}, description: "Blocks and Price are set once the round is settled."}
        price: {$ref: "#/components/schemas/Money"}
    Award:
      type: object
      additionalProperties: false
      description: "Award is a bid that some allocation accepts."
      required: [bidder, package, amount]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
        lowered: {type: boolean, description: "Lowered marks a winner's bid that counts for the least that it can: a floor, or a bid that the test of the core has lowered to its opening value. Amount is then that opening value, and the winner is not part of the coalition."}
    Bid:
      type: object
      additionalProperties: false
      description: "Bid is an offer of one amount for a whole package."
      required: [bidder, package, amount]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
        random: {type: integer, description: "Random feeds RandomTieBreak. See RandomNumber."}
    BidFate:
      type: object
      additionalProperties: false
      description: "BidFate says that the bids of one command no longer stand."
      required: [hash, void]
      properties:
        hash: {type: string, description: "Hash is that of the command's Receipt."}
        void: {type: boolean, description: "Void says that a roll-back or an exclusion set them aside. Otherwise later bids replaced them."}
    BidFates:
      type: object
      additionalProperties: false
      description: "BidFates answers the bid_fates query. A stored bid stands unless it is listed."
      required: [fates]
      properties:
        fates: {type: array, items: {$ref: "#/components/schemas/BidFate"}, description: "Fates are in the order in which they came about, so the list only grows. A bid that was replaced and later made void is there twice."}
    BidFatesRequest:
      type: object
      additionalProperties: false
      properties:
        after: {type: integer}
    BidLimits:
      type: object
      additionalProperties: false
      description: "BidLimits is the range of amounts that one package may have, given the rest of the list. It is zero for a package on which the bidder cannot bid at all."
      required: [package, least]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        least: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Least is the package's opening value, or the bidder's clock bid on it."}
        most: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Most is nil for a package with no limit, such as the final clock package."}
        round: {type: integer, description: "Round is the clock round that sets Most."}
        set_by: {type: integer, description: "SetBy is the index of the list's bid on that round's package, if raising that bid raises Most."}
    Bidder:
      type: object
      additionalProperties: false
      description: "Bidder is a party that may bid."
      required: [id]
      properties:
        id: {type: string}
        eligibility: {type: integer, description: "Eligibility is the most points that a package may have. Outside a whole auction, 0 stands for no limit."}
        final_clock_package: {allOf: [{$ref: "#/components/schemas/Package"}], description: "FinalClockPackage feeds LostTieBreak in a sealed set."}
        public_key: {type: string, description: "PublicKey is written by FormatPublicKey. See Signature."}
    BlockBid:
      type: object
      additionalProperties: false
      description: "BlockBid is a bid for one option of an assignment round."
      required: [blocks, amount]
      properties:
        blocks: {type: array, items: {type: string}, description: "Blocks are all of the option's, in any order."}
        amount: {$ref: "#/components/schemas/Money"}
    Cancel:
      type: object
      additionalProperties: false
      description: "Cancel ends an auction for good, unless it is published."
      properties:
        reason: {type: string}
    CancelRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        reason: {type: string}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Cap:
      type: object
      additionalProperties: false
      description: "Cap limits how much of a set of products a package may hold."
      required: [products, most]
      properties:
        products: {type: array, items: {type: string}}
        most: {type: integer}
        bidders: {type: array, items: {type: string}, description: "Bidders are bound each on its own. If there are none, all are."}
        sizes: {type: object, additionalProperties: {type: integer}, description: "Sizes is keyed by some of Products. See Cap.Size."}
        joint: {type: boolean, description: "Joint also binds the bidders' winning packages together, in every solve."}
    Change:
      type: object
      additionalProperties: false
      description: "Change is a row that asks for more or fewer licences, or a missing row that counts as one."
      required: [product, from, to, price]
      properties:
        product: {type: string}
        from: {type: integer, description: "From is the posted demand, or the quantity of the product's row at the next lower price."}
        to: {type: integer}
        price: {$ref: "#/components/schemas/Money"}
        all_or_nothing: {type: boolean}
        no_row: {type: boolean, description: "NoRow says that the bidder gave no row for a product that it held."}
        fate: {allOf: [{$ref: "#/components/schemas/Fate"}], description: "Fate, Moved and HeldBy are set once the round has closed. Moved counts licences."}
        moved: {type: integer}
        held_by: {allOf: [{$ref: "#/components/schemas/Code"}], description: "HeldBy is CodeSupply, CodeEligibility or CodeCap, unless the change was applied in full."}
    ClockBidRequest:
      type: object
      additionalProperties: false
      required: [command_id, round, package]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        round: {type: integer}
        bidder: {type: string, description: "Bidder may be left out, here and in the other bids, by the bidder itself."}
        package: {$ref: "#/components/schemas/Package"}
        signature: {$ref: "#/components/schemas/Signature"}
    ClockControl: {enum: ["automatic", "auctioneer"], description: "ClockControl is a value of Rules.Clock."}
    ClockDryRun:
      type: object
      additionalProperties: false
      description: "ClockDryRun says how a clock bid would be answered. Its figures are 0 if the round is not open, or if the package makes no sense or is over the supply."
      required: [points, amount, eligibility, refusals]
      properties:
        points: {type: integer}
        amount: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Amount is the package's value at the round's prices."}
        eligibility: {type: integer, description: "Eligibility is what the bidder would have left after the round."}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals is empty if the bid would be accepted."}
    ClockEntry:
      type: object
      additionalProperties: false
      description: "ClockEntry is a bidder's part in one clock round."
      required: [round, eligibility, package, points, amount]
      properties:
        round: {type: integer}
        eligibility: {type: integer, description: "Eligibility is the bidder's on entering the round."}
        package: {$ref: "#/components/schemas/Package"}
        points: {type: integer}
        amount: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Amount is the package's value at the round's prices."}
    ClockRound:
      type: object
      additionalProperties: false
      description: "ClockRound is as much of a clock round as the reader may see."
      required: [round]
      properties:
        round: {type: integer}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices are left out where the setting public_sees hides them."}
        posted_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "PostedPrices come with the close of a round in the clock format, to those who see Prices. They start the next round's ranges."}
        demand: {type: object, additionalProperties: {type: integer}, description: "Demand is left out while the round is open, and where the settings demand_shown and public_sees hide it."}
        final: {type: boolean, description: "Final says that the round ended the clock."}
    CloseRound:
      type: object
      additionalProperties: false
      description: "CloseRound closes the round that it names, and no other. The close of any round but a clock round asks for a solve."
      required: [phase]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        final: {type: boolean, description: "Final ends the clock with this round. It is for AuctioneerClock only, under which nothing else ends the clock."}
    CloseRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        final: {type: boolean, description: "Final ends the clock with this round. It is for AuctioneerClock only, under which nothing else ends the clock."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Code: {type: string, description: "Listed in rules.md and integration.md."}
    Condition: {enum: ["no_excess_demand", "joint_caps_met", "no_exclusion", "no_rival_floor"], description: "Condition is something that must be so for a KnockOut bid to be sure to win."}
    Counterfactual:
      type: object
      additionalProperties: false
      description: "Counterfactual is the allocation that sets a Vickrey price."
      required: [value, awards]
      properties:
        value: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Value is counted as Outcome.Value is."}
        awards: {type: array, items: {$ref: "#/components/schemas/Award"}, description: "Awards are its bids. An assignment round leaves out those that count as 0."}
    DemandBidRequest:
      type: object
      additionalProperties: false
      required: [command_id, round, demands]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        round: {type: integer}
        bidder: {type: string}
        demands: {type: array, items: {$ref: "#/components/schemas/DemandRow"}}
        signature: {$ref: "#/components/schemas/Signature"}
    DemandDryRun:
      type: object
      additionalProperties: false
      description: "DemandDryRun says how a DemandBid would be answered. If a row is refused, its entry has neither changes nor a target."
      required: [round, eligibility, most_points, keep_points, has_bid, target, least_eligibility, refusals]
      properties:
        round: {type: integer}
        eligibility: {type: integer, description: "Eligibility is the bidder's on entering the round. MostPoints is the most that its target may have, and KeepPoints the least posted demand that keeps the eligibility."}
        most_points: {type: integer}
        keep_points: {type: integer}
        excluded: {type: boolean, description: "Excluded says that the bidder was excluded before the close, and so has no demand."}
        has_bid: {type: boolean, description: "HasBid says that the bidder sent Demands, which may be none. Without a bid, the other fields show what its silence does."}
        demands: {type: array, items: {$ref: "#/components/schemas/DemandRow"}}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}, description: "Changes are in the order of the products, and then of the prices. Round 1 has none."}
        target: {allOf: [{$ref: "#/components/schemas/DemandTotal"}], description: "Target is what the bidder asks for at the clock prices."}
        least_eligibility: {type: integer, description: "LeastEligibility is the least that the close can leave it, whatever its rivals bid. It is below the target's if a decrease may be applied while the increase that replaces it is not."}
        posted: {allOf: [{$ref: "#/components/schemas/DemandTotal"}], description: "Posted is what it holds after the close, at the posted prices. It is nil until then."}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals is empty if the bid would be accepted."}
    DemandEntry:
      type: object
      additionalProperties: false
      description: "DemandEntry is a bidder's part in one round of the ClockFormat. It holds only what that bidder may see."
      required: [round, eligibility, most_points, keep_points, has_bid, target, least_eligibility]
      properties:
        round: {type: integer}
        eligibility: {type: integer, description: "Eligibility is the bidder's on entering the round. MostPoints is the most that its target may have, and KeepPoints the least posted demand that keeps the eligibility."}
        most_points: {type: integer}
        keep_points: {type: integer}
        excluded: {type: boolean, description: "Excluded says that the bidder was excluded before the close, and so has no demand."}
        has_bid: {type: boolean, description: "HasBid says that the bidder sent Demands, which may be none. Without a bid, the other fields show what its silence does."}
        demands: {type: array, items: {$ref: "#/components/schemas/DemandRow"}}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}, description: "Changes are in the order of the products, and then of the prices. Round 1 has none."}
        target: {allOf: [{$ref: "#/components/schemas/DemandTotal"}], description: "Target is what the bidder asks for at the clock prices."}
        least_eligibility: {type: integer, description: "LeastEligibility is the least that the close can leave it, whatever its rivals bid. It is below the target's if a decrease may be applied while the increase that replaces it is not."}
        posted: {allOf: [{$ref: "#/components/schemas/DemandTotal"}], description: "Posted is what it holds after the close, at the posted prices. It is nil until then."}
    DemandRow:
      type: object
      additionalProperties: false
      description: "DemandRow says how many licences of a product a bidder wants from some price on."
      required: [product, quantity]
      properties:
        product: {type: string}
        quantity: {type: integer}
        price: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Price is nil for the clock price."}
        all_or_nothing: {type: boolean}
        random: {type: integer, description: "Random is needed on a row that changes demand if, and only if, Rules.RandomGiven is set."}
    DemandShown: {enum: ["all_but_last", "all", "none"], description: "DemandShown is a value of Rules.DemandShown."}
    DemandTotal:
      type: object
      additionalProperties: false
      description: "DemandTotal is a bidder's demand for all products."
      required: [package, points, amount, eligibility]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        points: {type: integer}
        amount: {$ref: "#/components/schemas/Money"}
        eligibility: {type: integer, description: "Eligibility is what this demand leaves the bidder for the next round."}
    DemandsRequest:
      type: object
      additionalProperties: false
      required: [round]
      properties:
        bidder: {type: string}
        round: {type: integer}
    Desk:
      type: object
      additionalProperties: false
      description: "Desk is what a bidder in the combinatorial format can work out from its own bids and what it has been shown. It is there from the first clock bid until the supplementary round closes."
      required: [round, ended, packages, knock_out]
      properties:
        round: {type: integer, description: "Round is the latest clock round in which the bidder's bid is known. Unless Ended is set, the limits and the knock-out bid suppose that the clock ends with it."}
        ended: {type: boolean}
        next: {allOf: [{$ref: "#/components/schemas/NextRound"}], description: "Next is nil once the clock has ended, or the bidder has left it."}
        packages: {type: array, items: {$ref: "#/components/schemas/DeskPackage"}}
        knock_out: {$ref: "#/components/schemas/KnockOut"}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals are those that the bids of the supplementary list would get. A stored list has none."}
    DeskPackage:
      type: object
      additionalProperties: false
      description: "DeskPackage is a Desk's answer about one package."
      required: [package, least]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        least: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Least is the package's opening value, or the bidder's clock bid on it."}
        most: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Most is nil for a package with no limit, such as the final clock package."}
        round: {type: integer, description: "Round is the clock round that sets Most."}
        set_by: {type: integer, description: "SetBy is the index of the list's bid on that round's package, if raising that bid raises Most."}
        bid: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Bid is the bidder's highest on the package so far, or 0."}
        refusal: {allOf: [{$ref: "#/components/schemas/Refusal"}], description: "Refusal says why the bidder can never bid on the package. It then has no other figures."}
        next: {allOf: [{$ref: "#/components/schemas/ClockDryRun"}], description: "Next says how a clock bid would be answered at the prices of Desk.Next."}
    DryRun:
      type: object
      additionalProperties: false
      description: "DryRun says how a supplementary list would be answered."
      required: [limits, refusals]
      properties:
        limits: {type: array, items: {$ref: "#/components/schemas/BidLimits"}, description: "Limits has an entry for each bid, in order, unless the bidder may make no list."}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals is empty if the list would be accepted."}
    DryRunClockRequest:
      type: object
      additionalProperties: false
      required: [round, package]
      properties:
        round: {type: integer}
        bidder: {type: string, description: "Bidder may be left out, here and in the other bids, by the bidder itself."}
        package: {$ref: "#/components/schemas/Package"}
        signature: {$ref: "#/components/schemas/Signature"}
    DryRunConductRequest:
      type: object
      additionalProperties: false
      properties:
        open_round: {$ref: "#/components/schemas/OpenRound"}
        extend_round: {$ref: "#/components/schemas/ExtendRound"}
        close_round: {$ref: "#/components/schemas/CloseRound"}
        set_schedule: {$ref: "#/components/schemas/SetSchedule"}
        pause: {$ref: "#/components/schemas/Pause"}
        resume: {$ref: "#/components/schemas/Resume"}
        exclude: {$ref: "#/components/schemas/Exclude"}
        roll_back: {$ref: "#/components/schemas/RollBack"}
        retry_solve: {$ref: "#/components/schemas/RetrySolve"}
        publish: {$ref: "#/components/schemas/Publish"}
        cancel: {$ref: "#/components/schemas/Cancel"}
    DryRunDemandsRequest:
      type: object
      additionalProperties: false
      required: [round, demands]
      properties:
        round: {type: integer}
        bidder: {type: string}
        demands: {type: array, items: {$ref: "#/components/schemas/DemandRow"}}
        signature: {$ref: "#/components/schemas/Signature"}
    DryRunRequest:
      type: object
      additionalProperties: false
      required: [bids]
      properties:
        bidder: {type: string}
        bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        signature: {$ref: "#/components/schemas/Signature"}
    Effects:
      type: object
      additionalProperties: false
      description: "Effects says what an auctioneer's command would change. It shows who has bid and where there is excess demand, so it is for the auctioneer alone."
      required: [step, phase, digest]
      properties:
        step: {allOf: [{$ref: "#/components/schemas/Step"}], description: "Step and RoundID say where the auction would then stand, as in its status."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        deadline: {allOf: [{$ref: "#/components/schemas/Time"}], description: "Deadline is that of the round that would be open. ClosesAt is when that round would close, which is later if an extension right has been used in it."}
        closes_at: {$ref: "#/components/schemas/Time"}
        cuts_short: {type: boolean, description: "CutsShort says that a round would close before its time."}
        silent: {type: array, items: {type: string}, description: "Silent are the bidders that may bid in the round that would close, and have not."}
        no_bids: {type: boolean, description: "NoBids says that a sealed set would be closed, and solved, with no bids."}
        leaving: {type: array, items: {type: string}, description: "Leaving are the bidders that the close would leave unable to bid in a further clock round."}
        ends_clock: {type: boolean, description: "EndsClock says that the round would be the last. Excess then has the products that would still have excess demand."}
        excess: {type: array, items: {type: string}}
        no_excess: {type: boolean, description: "NoExcess says that a further clock round would be next, though no product would have excess demand."}
        void_rounds: {type: array, items: {$ref: "#/components/schemas/RoundID"}, description: "VoidRounds are the rounds whose bids would no longer count, in their order."}
        voids_winners: {type: boolean, description: "VoidsWinners says that winners and prices, found or being found, would be set aside."}
        unsold: {allOf: [{$ref: "#/components/schemas/Package"}], description: "Unsold is what an excluded bidder has won, if that would then go to nobody."}
        stops_schedule: {type: boolean, description: "StopsSchedule says that a schedule runs, and would end."}
        opens_at_once: {type: boolean, description: "OpensAtOnce says that a new schedule would open the next round without a break."}
        rises: {type: array, items: {$ref: "#/components/schemas/Rise"}, description: "Rises has each price that would rise or is odd, in the order of the products. For a schedule they are those of the next round, if the last one has closed."}
        steep_schedule: {type: boolean, description: "SteepSchedule says that a schedule's percentage would make every rise a SteepRise."}
        digest: {type: string, description: "Digest stands for all of the above, but for the deadline, which may count from the moment of the command."}
    End: {enum: ["first", "last"], description: "End is one end of a product's blocks."}
    Error:
      type: object
      additionalProperties: false
      description: "Error is a failure of the service. Unlike a refusal, it leaves open whether a command was stored: to find out, send it again with the same id."
      required: [code, message]
      properties:
        code: {$ref: "#/components/schemas/Code"}
        message: {type: string}
    Evidence:
      type: object
      additionalProperties: false
      description: "Evidence records how the prices were found. Where allocations tie, two solves may record different ones on the way to the same prices."
      properties:
        engine: {type: string}
        counterfactuals: {type: array, items: {$ref: "#/components/schemas/Counterfactual"}, description: "Counterfactuals has one entry per winner, in the winners' order: a best allocation with that winner's bids removed (zeroed, in an assignment round)."}
        iterations: {type: array, items: {$ref: "#/components/schemas/Iteration"}, description: "Iterations is empty when the Vickrey prices are in the core."}
    Exclude:
      type: object
      additionalProperties: false
      description: "Exclude voids all of a bidder's bids and floors, and refuses any more. If the allocation stage has closed, its result and all that followed no longer stand, and the auction waits at StepFailed for a RetrySolve. In the ClockFormat the bidder's demand is removed at once, and the posted prices stay. If the clock has ended, the assignment stage starts again without the bidder."
      required: [bidder, reason]
      properties:
        bidder: {type: string}
        reason: {type: string}
    ExcludeRequest:
      type: object
      additionalProperties: false
      required: [command_id, bidder, reason]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        bidder: {type: string}
        reason: {type: string}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    ExtendRound:
      type: object
      additionalProperties: false
      description: "ExtendRound moves the open round's deadline later, or gives it one."
      required: [phase]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        deadline: {$ref: "#/components/schemas/Time"}
        seconds: {type: integer, description: "Seconds, in place of Deadline, is for a pause. It adds to the time that the round has once it resumes."}
    ExtendRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        deadline: {$ref: "#/components/schemas/Time"}
        seconds: {type: integer, description: "Seconds, in place of Deadline, is for a pause. It adds to the time that the round has once it resumes."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Fate: {enum: ["applied", "partly_applied", "not_applied"], description: "Fate says how much of a Change a close has applied."}
    Format: {enum: ["combinatorial", "clock"], description: "Format is a value of Rules.Format."}
    Fraction: {type: string, pattern: "^-?[0-9]+(/[0-9]+)?$", description: "An integer, or a fraction in lowest terms."}
    FullResult:
      type: object
      additionalProperties: false
      description: "Result is the end of an auction: what may be published. For a whole auction it is the allocation stage's outcome, with Assigned set on every winner."
      required: [value, decimals, digest, winners]
      properties:
        value: {$ref: "#/components/schemas/Money"}
        decimals: {type: integer}
        digest: {type: string}
        winners: {type: array, items: {$ref: "#/components/schemas/Winner"}, description: "Winners are in byte order of bidder id, and never nil."}
    GivenRandom:
      type: object
      additionalProperties: false
      description: "GivenRandom is the random number that another system drew for one bid."
      required: [phase, bidder, package, random]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer}
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
        random: {type: integer}
    GivenWinner:
      type: object
      additionalProperties: false
      description: "GivenWinner is a winner of generic licences, from which an assignment stage starts."
      required: [bidder, package]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        price: {$ref: "#/components/schemas/Money"}
    HistoryRequest:
      type: object
      additionalProperties: false
      properties:
        topic: {type: string, description: "Topic defaults to the caller's own."}
        after: {type: integer}
    Holding:
      type: object
      additionalProperties: false
      description: "Holding is a bidder's package."
      required: [bidder, package]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
    Iteration:
      type: object
      additionalProperties: false
      description: "Iteration is one step of core constraint generation."
      required: [coalition, beta, mu, prices]
      properties:
        coalition: {type: array, items: {$ref: "#/components/schemas/Award"}, description: "Coalition holds the bids that blocked the prices before this step."}
        beta: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Beta is the least that the winners outside the coalition must pay together: their winning bids, less what the coalition's allocation falls short of the winning one in value."}
        mu: {allOf: [{$ref: "#/components/schemas/Fraction"}], description: "Mu is the total of Prices. With Rules.LeastRevenue it is the least that meets every constraint so far."}
        prices: {type: array, items: {$ref: "#/components/schemas/Fraction"}, description: "Prices meet those constraints and are nearest to the reference. They are in the winners' order."}
    Kind: {enum: ["whole", "sealed", "assignment", "assignment_stage"], description: "Kind says how much of an auction the log holds."}
    KnockOut:
      type: object
      additionalProperties: false
      description: "KnockOut is an amount on the final clock package that wins it whatever rivals bid."
      required: [package, bid, clock_value, other_bid, unsold, unsold_licences, demand_shown, needed]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        bid: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Bid is the bidder's highest on the package so far."}
        amount: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Amount is the least multiple of the bid unit that is over ClockValue + OtherBid + Unsold, and reaches Needed. It is nil if there is NoGuarantee."}
        no_guarantee: {$ref: "#/components/schemas/NoGuarantee"}
        conditions: {type: array, items: {$ref: "#/components/schemas/Condition"}, description: "Conditions are what the guarantee rests on, and the bidder cannot see."}
        clock_value: {allOf: [{$ref: "#/components/schemas/Money"}], description: "ClockValue is the package's price in the last round."}
        other_bid: {allOf: [{$ref: "#/components/schemas/Money"}], description: "OtherBid is the most by which another of the bidder's bids passes its own package's price in that round, and OtherPackage is that package."}
        other_package: {$ref: "#/components/schemas/Package"}
        unsold: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Unsold is what the licences that nobody asked for cost in that round, less what they count for unsold. Unless DemandShown is set, those are all that the bidder did not ask for itself."}
        unsold_licences: {type: integer}
        demand_shown: {type: boolean}
        needed: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Needed is the least bid on the package that its other bids' limits allow. It is 0 if none depends on it."}
    Link:
      type: object
      additionalProperties: false
      description: "Link says that a single licence, Product, lies next to one end of the blocks of NextTo. Whoever wins both gets that end."
      required: [product, next_to, end]
      properties:
        product: {type: string}
        next_to: {type: string}
        end: {$ref: "#/components/schemas/End"}
    LoweredTo: {enum: ["opening", "zero"], description: "LoweredTo is a value of Rules.LoweredTo."}
    Message:
      type: object
      additionalProperties: false
      description: "Message is one entry of a topic. The fields after Type are set where they apply and the topic's audience may see them."
      required: [id, auction, topic, number, time, type]
      properties:
        id: {type: string, description: "ID joins Auction, Topic and Number, so a repeat has the same one."}
        auction: {type: string}
        topic: {type: string, description: "Topic is \"public\", \"auctioneer\", or \"bidder-\" and an id as subjects spell it."}
        number: {type: integer, description: "Number counts this topic's messages from 1, with no gaps."}
        time: {$ref: "#/components/schemas/Time"}
        type: {$ref: "#/components/schemas/MessageType"}
        truncated: {type: boolean, description: "Truncated marks a live message that was too large to publish, and has none of the fields below. The history query gives it whole."}
        reruns: {type: integer, description: "Reruns is the count that Status had just after the message's event."}
        setup: {$ref: "#/components/schemas/Setup"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer}
        deadline: {$ref: "#/components/schemas/Time"}
        seconds: {type: integer, description: "Seconds is what an extension during a pause has added. Deadline is then the earliest that resuming can give."}
        extended_until: {allOf: [{$ref: "#/components/schemas/Time"}], description: "ExtendedUntil is when the round ends for a bidder that has used an extension right."}
        outage: {type: boolean, description: "Outage marks a pause that the service made itself, because it was down around a deadline."}
        schedule: {allOf: [{$ref: "#/components/schemas/SetSchedule"}], description: "Schedule is zero when the schedule is stopped, which a roll-back or the opening of a round can do too."}
        seed_commitment: {type: string, description: "SeedCommitment and ServiceKey come with the opening, and are as in Status."}
        service_key: {type: string}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices and Demand are a clock round's, by product id."}
        demand: {type: object, additionalProperties: {type: integer}}
        start_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "StartPrices come with the opening of a round in the clock format, and PostedPrices with its close."}
        posted_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}}
        final: {type: boolean, description: "Final says that the clock has ended."}
        products: {type: array, items: {type: string}, description: "Products are those of an assignment round."}
        options: {type: array, items: {type: array, items: {type: string}}, description: "Options are the runs of blocks that the bidder can get in that round."}
        bidder: {type: string}
        eligibility: {type: integer, description: "Eligibility is what the bidder has left."}
        dropped_out: {type: boolean}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}, description: "Changes come with a close in the clock format, and say what became of each of the bidder's."}
        posted_amount: {allOf: [{$ref: "#/components/schemas/Money"}], description: "PostedAmount comes with them, and is the value of the posted demand at the posted prices."}
        package: {allOf: [{$ref: "#/components/schemas/Package"}], description: "Package is a clock bid, or the posted demand after a close in the clock format. It is empty, not nil, if it is for nothing."}
        demands: {type: array, items: {$ref: "#/components/schemas/DemandRow"}}
        supplementary_bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        assignment_bids: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
        sealed_bids: {type: array, items: {$ref: "#/components/schemas/Bid"}}
        amount: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Amount comes with a bid in a clock round, and is its value at the round's prices. In the clock format, Target is what the rows ask for at those prices. It is left out if it has over 100 products."}
        target: {$ref: "#/components/schemas/Package"}
        receipt: {allOf: [{$ref: "#/components/schemas/Receipt"}], description: "Receipt is that of the command behind the message."}
        won: {allOf: [{$ref: "#/components/schemas/Winner"}], description: "Won and Assignments are as in the bidder's Position."}
        assignments: {type: array, items: {$ref: "#/components/schemas/AssignmentEntry"}}
        outcome: {allOf: [{$ref: "#/components/schemas/Outcome"}], description: "Outcome is one solve's. In the clock format it comes with the last close, and with an exclusion after that. Result comes with the event that finishes the auction."}
        result: {$ref: "#/components/schemas/FullResult"}
        reason: {type: string, description: "Reason is that of a pause, a cancellation, an exclusion, a roll-back or a failed solve."}
        winners: {type: array, items: {$ref: "#/components/schemas/PublishedWinner"}}
        clock: {type: array, items: {$ref: "#/components/schemas/ClockRound"}, description: "Clock comes with the publication, if the public could not see the rounds before."}
        head: {type: string, description: "Head is the hash of the log's last event, which pins its archive."}
        head_note: {type: string, description: "HeadNote is the service's signature on Head, as a C2SP signed note. See OpenHead."}
    MessageType: {enum: ["auction_opened", "round_opened", "round_closed", "published", "cancelled", "rolled_back", "extension_used", "round_extended", "paused", "resumed", "schedule_set", "results_set_aside", "bids_placed", "solved", "excluded", "solve_failed", "solve_retried"], description: "Type says what a Message tells of."}
    Money: {type: integer, description: "Minor units, such as cents. An amount or a price is from 0 to 2^53, and a sum may be larger."}
    Move:
      type: object
      additionalProperties: false
      description: "Move is one step of a close."
      required: [change, from, to, demand, points]
      properties:
        change: {type: integer, description: "Change is an index into Processing.Changes."}
        from: {type: integer, description: "From and To are the bidder's demand for the product, before and after."}
        to: {type: integer}
        demand: {type: integer, description: "Demand is the product's total demand afterwards, and Points the bidder's."}
        points: {type: integer}
    NextPricesRequest:
      type: object
      additionalProperties: false
      required: [phase]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices are a clock round's. A product that is left out keeps its price, or in the ClockFormat rises by Percent."}
        percent: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Percent, in place of Prices, raises every product with excess demand. With neither, Rules.Increment does. In the ClockFormat every product rises."}
        deadline: {allOf: [{$ref: "#/components/schemas/Time"}], description: "Deadline, if set, is when the round stops taking bids and is closed."}
        seconds: {type: integer, description: "Seconds, in place of Deadline, is how long the round lasts from the moment that it opens."}
    NextRound:
      type: object
      additionalProperties: false
      description: "NextRound has the prices at which a Desk tries packages."
      required: [round, prices, opened]
      properties:
        round: {type: integer}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}}
        opened: {type: boolean, description: "Opened says that the prices are the round's own. Otherwise those of Given are the question's, those of Rising are assumed to rise by Percent, and the rest to stay."}
        given: {type: array, items: {type: string}}
        rising: {type: array, items: {type: string}}
        percent: {$ref: "#/components/schemas/Percent"}
        demand_round: {type: integer, description: "DemandRound is the latest round whose demand the bidder has been shown, and Rising had excess demand then. With no such round, every price is assumed to rise."}
    NoGuarantee: {enum: ["no_final_package", "supplementary_limit", "excess_demand", "floors", "too_large"], description: "NoGuarantee says why there is no KnockOut bid."}
    Oddity: {enum: ["tenfold", "steep", "no_excess", "unraised"], description: "Oddity says why a price is likely to be a slip."}
    OpenAuctionRequest:
      type: object
      additionalProperties: false
      required: [command_id, products]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        id: {type: string}
        kind: {allOf: [{$ref: "#/components/schemas/Kind"}], description: "Kind defaults to AssignmentStage if there are Winners, and else to WholeAuction."}
        title: {type: string, description: "Title changes no result."}
        rules: {$ref: "#/components/schemas/Rules"}
        products: {type: array, items: {$ref: "#/components/schemas/Product"}}
        bidders: {type: array, items: {$ref: "#/components/schemas/Bidder"}, description: "Bidders is complete in a whole auction. Sealed bids may name others. In an assignment stage it defaults to the winners."}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        floors: {type: array, items: {$ref: "#/components/schemas/Holding"}, description: "Floors are binding bids at their packages' opening values. In every solve, at least one bidder named here wins a package that contains one of its own floors."}
        winners: {type: array, items: {$ref: "#/components/schemas/GivenWinner"}, description: "Winners are given only to an AssignmentStage."}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        shared_rounds: {type: array, items: {type: array, items: {type: string}}, description: "SharedRounds lists groups of products. Those of a group that turn out to have the same winners, quantities, linked ends and Unsold are assigned in one round."}
        assignment_order: {type: array, items: {type: string}, description: "AssignmentOrder lists the products to assign first. The others follow by opening price, highest first, and then as they are listed in Products."}
        auctioneer_key: {type: string, description: "AuctioneerKey signs the bids that are entered for a bidder that has a key."}
        conduct_key: {type: string, description: "ConductKey must sign the set-up, and every later command of the auctioneer or the bidding system that is not in a bidder's name."}
        seed: {type: string, description: "Seed keys RandomNumber. Without one, a live auction draws its own and a file uses its id."}
        reading: {type: array, items: {type: string}, description: "Reading has notes on how the set-up and the bids were read from their files, and what was assumed. The log keeps them for the auctioneer. They are no part of the command's fingerprint, so a run can resume from a renamed file."}
        random_numbers: {type: array, items: {$ref: "#/components/schemas/GivenRandom"}, description: "RandomNumbers are for playing a past auction again. A stage that has any takes none from the seed, and its other bids get 0. They are for the auctioneer alone."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    OpenRound:
      type: object
      additionalProperties: false
      description: "OpenRound opens the next round of a whole auction."
      required: [phase]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices are a clock round's. A product that is left out keeps its price, or in the ClockFormat rises by Percent."}
        percent: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Percent, in place of Prices, raises every product with excess demand. With neither, Rules.Increment does. In the ClockFormat every product rises."}
        deadline: {allOf: [{$ref: "#/components/schemas/Time"}], description: "Deadline, if set, is when the round stops taking bids and is closed."}
        seconds: {type: integer, description: "Seconds, in place of Deadline, is how long the round lasts from the moment that it opens."}
    OpenRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices are a clock round's. A product that is left out keeps its price, or in the ClockFormat rises by Percent."}
        percent: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Percent, in place of Prices, raises every product with excess demand. With neither, Rules.Increment does. In the ClockFormat every product rises."}
        deadline: {allOf: [{$ref: "#/components/schemas/Time"}], description: "Deadline, if set, is when the round stops taking bids and is closed."}
        seconds: {type: integer, description: "Seconds, in place of Deadline, is how long the round lasts from the moment that it opens."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Outcome:
      type: object
      additionalProperties: false
      description: "Outcome is the result of clearing one BidSet."
      required: [value, winners]
      properties:
        value: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Value is the sum of the winning bids, plus, in an allocation stage, the reserve bids on the licences that are neither sold nor set aside."}
        winners: {type: array, items: {$ref: "#/components/schemas/Winner"}, description: "Winners are in byte order of bidder id."}
        evidence: {allOf: [{$ref: "#/components/schemas/Evidence"}], description: "Evidence shows losing bids, so it is for the auctioneer alone."}
    Overview:
      type: object
      additionalProperties: false
      description: "Overview answers the overview query."
      required: [phase, bidders]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        bidders: {type: array, items: {$ref: "#/components/schemas/Participant"}, description: "Bidders are in the order of the set-up."}
        demand: {type: object, additionalProperties: {type: integer}, description: "Demand is that of the latest clock round. While the round is open, it sums the bids so far, in the clock format at the clock prices."}
        excess: {type: object, additionalProperties: {type: integer}, description: "Excess has the products with excess demand in that round, and by how much their demand passes the supply. That is 0 if the excess comes from a joint cap, or from licences that another product sets aside."}
        next_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "NextPrices are set between two clock rounds. They follow from the schedule's rise, or else the increment."}
    OverviewRequest:
      type: object
      additionalProperties: false
    Package: {type: object, additionalProperties: {type: integer, minimum: 0}, description: "From product id to quantity."}
    PackageBid:
      type: object
      additionalProperties: false
      description: "PackageBid is one row of a supplementary list."
      required: [package, amount]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
    Page:
      type: object
      additionalProperties: false
      description: "Page answers the history query."
      required: [subject, messages, more, ended]
      properties:
        subject: {type: string, description: "Subject is where the topic's new messages are published."}
        messages: {type: array, items: {$ref: "#/components/schemas/Message"}}
        more: {type: boolean, description: "More says that further messages are waiting, and Ended that none will ever come."}
        ended: {type: boolean}
    Participant:
      type: object
      additionalProperties: false
      description: "Participant is one bidder's part in the round of an Overview."
      required: [bidder, eligibility, expected, has_bid]
      properties:
        bidder: {type: string}
        eligibility: {type: integer, description: "Eligibility is what the closed clock rounds have left."}
        expected: {type: boolean, description: "Expected says that the bidder may bid in the round, and HasBid that it has done so."}
        has_bid: {type: boolean}
        package: {allOf: [{$ref: "#/components/schemas/Package"}], description: "Package, Points and Amount are those of a clock bid. In the clock format they are those of its target while the round is open, and of the posted demand after the close."}
        points: {type: integer}
        amount: {$ref: "#/components/schemas/Money"}
        bids: {type: integer, description: "Bids counts the bids of a supplementary list, or the assignment bids above 0."}
        changes: {type: integer, description: "Changes counts those of the clock format."}
        dropped_out: {type: boolean}
        excluded: {type: boolean}
        extensions_left: {type: integer, description: "ExtensionsLeft counts the extension rights that the bidder has not used."}
    Pause:
      type: object
      additionalProperties: false
      description: "Pause stops bids, opens, closes and the open round's deadline until Resume."
      properties:
        reason: {type: string}
    PauseRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        reason: {type: string}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Payment: {enum: ["core", "vickrey", "bid"], description: "Payment is a value of Rules.Payment."}
    Percent: {type: number, minimum: 0.01, maximum: 1000, description: "With at most two decimals."}
    Phase: {enum: ["clock", "supplementary", "assignment", "sealed"], description: "Phase is a kind of round."}
    Position:
      type: object
      additionalProperties: false
      description: "Position is one bidder's part in the auction. It holds only what that bidder may see."
      required: [bidder, initial_eligibility, eligibility, dropped_out]
      properties:
        bidder: {type: string}
        initial_eligibility: {type: integer}
        eligibility: {type: integer, description: "Eligibility is what the closed clock rounds have left."}
        dropped_out: {type: boolean}
        excluded: {type: boolean}
        may_bid: {type: boolean, description: "MayBid says that a round is open, and that the bidder has a part in it. MayExtend says that it can use an extension right there. Neither takes account of a pause or the time."}
        may_extend: {type: boolean}
        has_bid: {type: boolean, description: "HasBid says that the bidder has bid in the open round."}
        extensions_left: {type: integer, description: "ExtensionsLeft counts its unused extension rights. ExtendedUntil is set if it has used one in the open round, and is then its own deadline."}
        extended_until: {$ref: "#/components/schemas/Time"}
        bids_until: {allOf: [{$ref: "#/components/schemas/Time"}], description: "BidsUntil is when the open round stops taking the bidder's bids, if it has a part in it and there is a deadline. It counts an extension right that the timer would use for the bidder."}
        public_key: {type: string, description: "PublicKey is the set-up's. LastSerial is that of the bidder's last signed command in the open round."}
        last_serial: {type: integer}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}, description: "Caps are those that bind the bidder, without the names of others."}
        floors: {type: array, items: {$ref: "#/components/schemas/Package"}, description: "Floors are the packages of the bidder's own floors."}
        clock: {type: array, items: {$ref: "#/components/schemas/ClockEntry"}, description: "Clock has an entry for each round in which the bidder bid for something, and for its first empty bid. The open round's is there once it is placed."}
        supplementary: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        last_round: {allOf: [{$ref: "#/components/schemas/DemandEntry"}], description: "LastRound and OpenRound are for the ClockFormat, in place of Clock. They are the bidder's part in the clock round that closed last, and in the one that is open."}
        open_round: {$ref: "#/components/schemas/DemandEntry"}
        won: {allOf: [{$ref: "#/components/schemas/Winner"}], description: "Won is set once the allocation stage is solved, if the bidder won. Its Assigned is set once all of its blocks are known."}
        assignments: {type: array, items: {$ref: "#/components/schemas/AssignmentEntry"}, description: "Assignments has an entry for each assignment round of what it won."}
        desk: {allOf: [{$ref: "#/components/schemas/Desk"}], description: "Desk is set only in the answer to the position query."}
    PositionRequest:
      type: object
      additionalProperties: false
      properties:
        bidder: {type: string}
        packages: {type: array, items: {$ref: "#/components/schemas/Package"}, description: "Packages are answered first, and then the latest few of the bidder's clock bids."}
        next_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "NextPrices and Percent have no effect once the next round's prices are known."}
        percent: {$ref: "#/components/schemas/Percent"}
    PriceStep:
      type: object
      additionalProperties: false
      description: "PriceStep is the rounding of the raised prices that are over some amount."
      required: [above, step]
      properties:
        above: {$ref: "#/components/schemas/Money"}
        step: {$ref: "#/components/schemas/Money"}
    Prices:
      type: object
      additionalProperties: false
      description: "Prices answers the next_prices query."
      required: [prices]
      properties:
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}}
    Problem:
      type: object
      additionalProperties: false
      description: "Problem is the reply to a request that did not succeed. It has one of its fields."
      properties:
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals say that nothing was changed."}
        error: {allOf: [{$ref: "#/components/schemas/Error"}], description: "Error leaves open whether a command was stored."}
    Processing:
      type: object
      additionalProperties: false
      description: "Processing follows the close of one round of the ClockFormat, step by step. It shows every bidder's changes, so it is for the auctioneer alone."
      required: [round, changes, moves]
      properties:
        round: {type: integer}
        changes: {type: array, items: {$ref: "#/components/schemas/RankedChange"}, description: "Changes are in the order in which they are tried."}
        moves: {type: array, items: {$ref: "#/components/schemas/Move"}, description: "Moves are in the order in which they were made. A change can move more than once."}
    ProcessingRequest:
      type: object
      additionalProperties: false
      required: [round]
      properties:
        round: {type: integer}
    Product:
      type: object
      additionalProperties: false
      description: "Product is a set of interchangeable licences."
      required: [id, supply]
      properties:
        id: {type: string}
        supply: {type: integer}
        opening_price: {allOf: [{$ref: "#/components/schemas/Money"}], description: "OpeningPrice is the price of a licence in the first clock round. No bid on a package may be under its licences' opening prices."}
        points: {type: integer, description: "Points are the eligibility points of each licence. See Product.PointsOf."}
        blocks: {type: array, items: {type: string}, description: "Blocks are needed only if the auction assigns them. See Setup.AssignsBlocks."}
        reserve_bid: {allOf: [{$ref: "#/components/schemas/Money"}], description: "ReserveBid is from 0 to OpeningPrice. Rules.ReserveBid applies its default."}
        minimum: {type: integer, description: "Minimum has no effect at 0 or 1."}
        points_by_quantity: {type: array, items: {type: integer}, description: "PointsByQuantity, if it is given, has one entry for each of the supply, and Points is 0."}
        shares: {allOf: [{$ref: "#/components/schemas/Share"}], description: "Shares is nil unless selling this product sets licences of another aside."}
        unsold: {allOf: [{$ref: "#/components/schemas/UnsoldPlace"}], description: "Unsold defaults to UnsoldTogether."}
        area: {type: string, description: "Area and Band place the product on the pages' grid, and change no result. A product has both or neither, and no two have the same pair. Those with neither are listed under the grid."}
        band: {type: string}
    Progress:
      type: object
      additionalProperties: false
      description: "Progress answers the progress query."
      required: [solving, phase, attempt]
      properties:
        solving: {type: boolean, description: "Solving says that a closed round is waiting for its result. The other fields are set only then."}
        phase: {anyOf: [{$ref: "#/components/schemas/Phase"}, {const: ""}]}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        attempt: {type: integer, description: "Attempt is 1 after the close, and one more after each RetrySolve."}
        step: {type: string, description: "Step is the worker's latest report. It is empty until a worker has taken the round."}
        started: {allOf: [{$ref: "#/components/schemas/Time"}], description: "Started is when that worker began, and Updated is when it last reported."}
        updated: {$ref: "#/components/schemas/Time"}
    ProgressRequest:
      type: object
      additionalProperties: false
    ProofState: {enum: ["verified", "resolved", "unchecked", "wrong"], description: "ProofState says what the service has checked of a result."}
    Proofs:
      type: object
      additionalProperties: false
      description: "Proofs answers the proofs query."
      required: [rounds]
      properties:
        rounds: {type: array, items: {$ref: "#/components/schemas/RoundProof"}, description: "Rounds has an entry for each solved round, in order."}
    ProofsRequest:
      type: object
      additionalProperties: false
    Provisional:
      type: object
      additionalProperties: false
      description: "Provisional answers the provisional query. It gives the winners and prices as they would be if only the bids of the closed clock rounds counted."
      required: [round, pending, value]
      properties:
        round: {type: integer, description: "Round is the last clock round whose bids are counted, and 0 before the first close."}
        pending: {type: boolean, description: "Pending says that no worker has answered for this round yet."}
        value: {$ref: "#/components/schemas/Money"}
        winners: {type: array, items: {$ref: "#/components/schemas/Winner"}}
        failure: {type: string, description: "Failure is why the worker gave no answer."}
    ProvisionalRequest:
      type: object
      additionalProperties: false
    PublicView: {enum: ["rounds", "results"], description: "PublicView is a value of Rules.PublicSees."}
    Publish:
      type: object
      additionalProperties: false
      description: "Publish makes a finished auction's winners and prices public."
    PublishRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    PublishedWinner:
      type: object
      additionalProperties: false
      description: "Winner is what publishing shows of a winner. Its bid stays sealed."
      required: [bidder, package, price]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        price: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Price is the base price, or in a single assignment round the assignment price."}
        blocks: {type: array, items: {type: string}, description: "Blocks are in the order of the products, then in frequency order."}
        assignment_price: {$ref: "#/components/schemas/Money"}
        final_price: {$ref: "#/components/schemas/Money"}
    RankedChange:
      type: object
      additionalProperties: false
      description: "RankedChange is a change in the list of a close."
      required: [bidder, product, from, to, price, along, range, random]
      properties:
        bidder: {type: string}
        product: {type: string}
        from: {type: integer, description: "From is the posted demand, or the quantity of the product's row at the next lower price."}
        to: {type: integer}
        price: {$ref: "#/components/schemas/Money"}
        all_or_nothing: {type: boolean}
        no_row: {type: boolean, description: "NoRow says that the bidder gave no row for a product that it held."}
        fate: {allOf: [{$ref: "#/components/schemas/Fate"}], description: "Fate, Moved and HeldBy are set once the round has closed. Moved counts licences."}
        moved: {type: integer}
        held_by: {allOf: [{$ref: "#/components/schemas/Code"}], description: "HeldBy is CodeSupply, CodeEligibility or CodeCap, unless the change was applied in full."}
        along: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Along over Range is the price point: how far along the product's range the price lies."}
        range: {$ref: "#/components/schemas/Money"}
        random: {type: integer}
    Receipt:
      type: object
      additionalProperties: false
      description: "Receipt says that a command is durable in the log. A repeat of the command gets the same receipt."
      required: [auction, command, actor, time, hash]
      properties:
        auction: {type: string}
        command: {type: string, description: "Command is the command's name, such as \"clock_bid\"."}
        command_id: {type: string, description: "CommandID is left out where a bidder's topic tells of the bidding system's command, since that system may number its commands."}
        actor: {$ref: "#/components/schemas/Actor"}
        time: {$ref: "#/components/schemas/Time"}
        hash: {type: string, description: "Hash is the stored event's, in hexadecimal. It pins the command and all events before it, yet tells nothing of them: it also covers 80 random bits that stay in the log."}
        reruns: {type: integer, description: "Reruns is the auction's new count, in the reply to a command that has set rounds or results aside."}
        seed_commitment: {type: string, description: "SeedCommitment comes with Note, so that the service has signed it before the bids are known."}
        note: {type: string, description: "Note is the service's signature on the receipt, as a C2SP signed note. See Receipt.Verify. It is left out by a service that has no key."}
    Reference: {enum: ["vickrey", "opening", "zero", "bid"], description: "Reference is a value of Rules.Reference."}
    Refusal:
      type: object
      additionalProperties: false
      description: "Refusal is one reason why a command was not accepted. It holds nothing that the sender may not see."
      required: [code, message]
      properties:
        code: {$ref: "#/components/schemas/Code"}
        bidder: {type: string}
        round: {type: integer, description: "Round is the round of the refused command, or for CodeLimit the clock round that sets the limit."}
        limit: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Limit is the most that the bid may be, for CodeLimit, or the least, for CodeBelowOpening and CodeBelowClockBid."}
        place: {type: string, description: "Place is a path in the command's JSON, such as \"bids[3]\" or \"bids[3].amount\"."}
        message: {type: string}
        reason: {type: string, description: "Reason, if set, says the same for the bidder to read: the cause comes first, amounts have the auction's currency and grouped digits, and a long package is only counted."}
    RefusedCommand:
      type: object
      additionalProperties: false
      description: "RefusedCommand is an entry of the record of refused commands. The record is no part of the auction's log, and keeps only each sender's latest entries."
      required: [number, time, actor, command, refusals]
      properties:
        number: {type: integer, description: "Number rises from one entry to the next, with gaps."}
        time: {$ref: "#/components/schemas/Time"}
        actor: {$ref: "#/components/schemas/Actor"}
        command: {type: string, description: "Command is the command's name. CommandID is left out if it could not be read."}
        command_id: {type: string}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals are the first few that the sender was given."}
        omitted: {type: integer, description: "Omitted counts the sender's refused commands just before this one that came too fast to be recorded."}
    RefusedPage:
      type: object
      additionalProperties: false
      description: "RefusedPage answers a RefusedQuery."
      required: [commands, more]
      properties:
        commands: {type: array, items: {$ref: "#/components/schemas/RefusedCommand"}}
        more: {type: boolean, description: "More says that further entries may be waiting."}
    RefusedRequest:
      type: object
      additionalProperties: false
      properties:
        after: {type: integer}
    ReportRequest:
      type: object
      additionalProperties: false
    Result:
      type: object
      additionalProperties: false
      description: "Result answers the result query."
      required: [published, decimals, winners]
      properties:
        published: {type: boolean}
        decimals: {type: integer, description: "Decimals says how many digits of an amount follow the point."}
        winners: {type: array, items: {$ref: "#/components/schemas/PublishedWinner"}, description: "Winners are in byte order of bidder id."}
        full: {allOf: [{$ref: "#/components/schemas/FullResult"}], description: "Full adds the bids, the Vickrey prices and the digest, for the auctioneer."}
    ResultRequest:
      type: object
      additionalProperties: false
    Resume:
      type: object
      additionalProperties: false
      description: "Resume ends a pause. The open round has at least the time that it had left. After a pause for an outage, it has the time that it had when its deadline was last set."
    ResumeRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    RetrySolve:
      type: object
      additionalProperties: false
      description: "RetrySolve asks again for a solve that failed."
      required: [phase]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        without_proof: {type: boolean, description: "WithoutProof is for a result whose proof would pass the limits. The service then solves the round itself, and the log shows that nothing was proved."}
    RetrySolveRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        without_proof: {type: boolean, description: "WithoutProof is for a result whose proof would pass the limits. The service then solves the round itself, and the log shows that nothing was proved."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Rise:
      type: object
      additionalProperties: false
      description: "Rise is the change of one product's price from one clock round to the next. In the ClockFormat it goes from the posted price to the clock price."
      required: [product, from, to]
      properties:
        product: {type: string}
        from: {$ref: "#/components/schemas/Money"}
        to: {$ref: "#/components/schemas/Money"}
        odd: {allOf: [{$ref: "#/components/schemas/Oddity"}], description: "Odd is set for a price that the rules allow, and that is likely to be a slip."}
    Role: {enum: ["auctioneer", "system", "bidder", "solver", "timer", "public", "monitor", "worker"], description: "Role is the capacity in which a command is sent."}
    RollBack:
      type: object
      additionalProperties: false
      description: "RollBack sets aside all that came after the end of a clock round. The auction then waits for the next round to be opened again. Exclusions stay in force."
      required: [round, reason]
      properties:
        round: {type: integer, description: "Round is the last clock round that still stands, or 0 for none."}
        reason: {type: string}
    RollBackRequest:
      type: object
      additionalProperties: false
      required: [command_id, round, reason]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        round: {type: integer, description: "Round is the last clock round that still stands, or 0 for none."}
        reason: {type: string}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    RoundID:
      type: object
      additionalProperties: false
      description: "RoundID names a round."
      required: [phase]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
    RoundProof:
      type: object
      additionalProperties: false
      description: "RoundProof says how the result of one round was checked."
      required: [phase, state]
      properties:
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        state: {$ref: "#/components/schemas/ProofState"}
    Rounds:
      type: object
      additionalProperties: false
      description: "Rounds answers the rounds query."
      required: [clock]
      properties:
        clock: {type: array, items: {$ref: "#/components/schemas/ClockRound"}, description: "Clock has the clock rounds that have been opened and not rolled back, in order."}
        reruns: {type: integer, description: "Reruns is as in Status."}
    RoundsRequest:
      type: object
      additionalProperties: false
      properties:
        after: {type: integer}
        products: {type: array, items: {type: string}, description: "Products, if there are any, are the only ones whose prices and demand are wanted."}
    Rules:
      type: object
      additionalProperties: false
      description: "Rules are an auction's settings. A zero value stands for the book's value, or without one for the default in the field's tag. Rules.InForce writes every setting out, so that code which applies a rule need not know the defaults. Rules can be compared with ==, so a list, and a setting whose zero value can be chosen, are held by pointer. Nothing changes what they point to."
      properties:
        book: {type: string, description: "Book names one of Books. It stands for that book's value of each setting that is left at zero here. The log stores the values, and not the name."}
        format: {allOf: [{$ref: "#/components/schemas/Format"}], description: "Format says how a whole auction finds its winners. A setting whose tag \"only\" names the other format must be left at its default."}
        decimals: {type: integer, description: "Decimals and Currency say how amounts are written for people. They change no result."}
        currency: {type: string}
        clock: {allOf: [{$ref: "#/components/schemas/ClockControl"}], description: "Clock says who decides when prices rise and when the clock ends."}
        increment: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Increment raises the price of a product with excess demand, when a clock round opens with neither prices nor a percentage."}
        max_rise: {type: integer, description: "MaxRise is the largest whole percentage by which a price may rise in one round, or 0 for no limit. Naming a book does not set it."}
        price_step: {allOf: [{$ref: "#/components/schemas/Money"}], description: "PriceStep is the multiple to which such a price is rounded up."}
        price_steps: {type: array, items: {$ref: "#/components/schemas/PriceStep"}, description: "PriceSteps stand in for PriceStep at higher prices."}
        strict_activity: {type: boolean, description: "StrictActivity turns the revealed-preference relaxation off. False cannot be told from unset, so to turn it off under a book, change a copy of that book's Book.Rules, or use Rules.KeepGiven."}
        steps: {type: integer, description: "Steps, AllOrNothing and RandomGiven say what a DemandRow may be."}
        all_or_nothing: {type: boolean}
        random_given: {type: boolean, description: "RandomGiven is for playing a past auction again. Only the bidding system may then send a change."}
        activity_requirement: {type: integer, description: "ActivityRequirement and ActivityLimit are whole percentages."}
        activity_limit: {type: integer}
        demand_shown: {allOf: [{$ref: "#/components/schemas/DemandShown"}], description: "DemandShown says which clock rounds' demand the bidders see. Its default is ShowAll in the ClockFormat."}
        public_sees: {allOf: [{$ref: "#/components/schemas/PublicView"}], description: "PublicSees says whether the public follows the clock. It never sees more than the bidders."}
        extension_rights: {type: integer, description: "ExtensionRights and ExtensionSeconds are described at UseExtension."}
        extension_seconds: {type: integer}
        pause_on_outage: {type: boolean, description: "PauseOnOutage makes the timer pause the auction, and not close the round, if the service was down at any time from ten seconds before the deadline."}
        supplementary_limit: {allOf: [{$ref: "#/components/schemas/SupplementaryLimit"}], description: "SupplementaryLimit chooses the clock rounds that limit a supplementary bid."}
        package_limit: {type: integer, description: "PackageLimit bounds a supplementary list's packages beyond those bid on in the clock."}
        bid_unit: {allOf: [{$ref: "#/components/schemas/Money"}], description: "BidUnit does not apply to a ClockBid, a floor or an assignment bid."}
        reserve_bids: {type: boolean, description: "ReserveBids sets the default of Product.ReserveBid. See Rules.ReserveBid."}
        ties: {allOf: [{$ref: "#/components/schemas/TieBreaks"}], description: "Ties may be empty. The canonical order of bids always breaks the ties that are left."}
        payment: {allOf: [{$ref: "#/components/schemas/Payment"}], description: "Payment, Reference, Weights and LeastRevenue also apply to assignment rounds."}
        lowered_to: {allOf: [{$ref: "#/components/schemas/LoweredTo"}], description: "LoweredTo bounds how far the test of the core lowers a winner's bids. A floor is never lowered."}
        reference: {allOf: [{$ref: "#/components/schemas/Reference"}], description: "Reference is the point r, and Weights gives the w, in the sum of (p - r)² / w that core prices p make as small as they can."}
        weights: {$ref: "#/components/schemas/Weights"}
        least_revenue: {type: boolean, description: "LeastRevenue makes the least total come before nearness to the reference."}
        price_unit: {allOf: [{$ref: "#/components/schemas/Money"}], description: "PriceUnit applies to base prices only, and leaves exact prices as they are."}
        assignment_rounds: {type: boolean, description: "AssignmentRounds matters only in a whole auction. See Setup.AssignsBlocks."}
    SealedBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, bids]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        bids: {type: array, items: {$ref: "#/components/schemas/Bid"}}
        random_given: {type: boolean, description: "RandomGiven says that the bids bring their random numbers. Otherwise each has 0 there, and gets its RandomNumber."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    SetSchedule:
      type: object
      additionalProperties: false
      description: "SetSchedule makes clock rounds open and close by themselves, or with a RoundSeconds of 0 stops that. If no round is open, the next one opens at once, except that the break of a schedule in force runs to its end. If a round is open and has no deadline, it gets a whole round's length from now. The schedule ends with the clock, at a RollBack, and when anyone but the timer opens a round. A pause holds it up, and an early close starts the break early."
      required: [round_seconds]
      properties:
        round_seconds: {type: integer}
        break_seconds: {type: integer}
        percent: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Percent is as in OpenRound."}
    SetScheduleRequest:
      type: object
      additionalProperties: false
      required: [command_id, round_seconds]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        round_seconds: {type: integer}
        break_seconds: {type: integer}
        percent: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Percent is as in OpenRound."}
        signature: {allOf: [{$ref: "#/components/schemas/Signature"}], description: "Signature is needed if the set-up has a conduct_key."}
        effects: {type: string, description: "Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is refused as moved_on."}
    Setup:
      type: object
      additionalProperties: false
      description: "Setup is all that is fixed when an auction opens. The seed, the bidders, the caps that name bidders, the floors and the winners are not public."
      required: [products]
      properties:
        id: {type: string}
        kind: {allOf: [{$ref: "#/components/schemas/Kind"}], description: "Kind defaults to AssignmentStage if there are Winners, and else to WholeAuction."}
        title: {type: string, description: "Title changes no result."}
        rules: {$ref: "#/components/schemas/Rules"}
        products: {type: array, items: {$ref: "#/components/schemas/Product"}}
        bidders: {type: array, items: {$ref: "#/components/schemas/Bidder"}, description: "Bidders is complete in a whole auction. Sealed bids may name others. In an assignment stage it defaults to the winners."}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        floors: {type: array, items: {$ref: "#/components/schemas/Holding"}, description: "Floors are binding bids at their packages' opening values. In every solve, at least one bidder named here wins a package that contains one of its own floors."}
        winners: {type: array, items: {$ref: "#/components/schemas/GivenWinner"}, description: "Winners are given only to an AssignmentStage."}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        shared_rounds: {type: array, items: {type: array, items: {type: string}}, description: "SharedRounds lists groups of products. Those of a group that turn out to have the same winners, quantities, linked ends and Unsold are assigned in one round."}
        assignment_order: {type: array, items: {type: string}, description: "AssignmentOrder lists the products to assign first. The others follow by opening price, highest first, and then as they are listed in Products."}
        auctioneer_key: {type: string, description: "AuctioneerKey signs the bids that are entered for a bidder that has a key."}
        conduct_key: {type: string, description: "ConductKey must sign the set-up, and every later command of the auctioneer or the bidding system that is not in a bidder's name."}
        seed: {type: string, description: "Seed keys RandomNumber. Without one, a live auction draws its own and a file uses its id."}
    SetupRequest:
      type: object
      additionalProperties: false
    Share:
      type: object
      additionalProperties: false
      description: "Share says how many licences of another product are set aside once any licence of the sharing product is sold. If several sold products share the same one, the largest number counts. Those licences come out of the supply, count for nothing in an allocation's value, and are assigned with the unsold blocks."
      required: [product, licences]
      properties:
        product: {type: string}
        licences: {type: integer}
    Signature:
      type: object
      additionalProperties: false
      description: "Signature shows who made a command. A bidder's command needs one if, and only if, the set-up gives that bidder a Bidder.PublicKey. Any other needs one if, and only if, the set-up has a Setup.ConductKey."
      required: [serial, value]
      properties:
        by: {allOf: [{$ref: "#/components/schemas/Role"}], description: "By is empty for the bidder's own signature. It is AuctioneerRole for a bid that the bidding system enters on the auctioneer's word, as by telephone."}
        serial: {type: integer, description: "Serial fixes the order of a bidder's commands in a round, or of all that the conduct key signs: each needs a larger one than the last. The time in milliseconds will do."}
        value: {type: string, description: "Value is the Ed25519 signature, in base64. A bidder signs SigningScope.Text."}
    Status:
      type: object
      additionalProperties: false
      description: "Status answers the status query."
      required: [auction, decimals, step, phase, paused]
      properties:
        auction: {type: string}
        decimals: {type: integer, description: "Decimals says how many digits of an amount follow the point."}
        step: {$ref: "#/components/schemas/Step"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        deadline: {$ref: "#/components/schemas/Time"}
        paused: {type: boolean}
        extended_until: {allOf: [{$ref: "#/components/schemas/Time"}], description: "ExtendedUntil is set once any bidder has used an extension right in the open round, and is then when that round closes."}
        schedule: {allOf: [{$ref: "#/components/schemas/SetSchedule"}], description: "Schedule is the one in force. During a break, OpensAt is when the next round opens."}
        opens_at: {$ref: "#/components/schemas/Time"}
        seed_commitment: {type: string, description: "SeedCommitment and Reruns are as in SigningScope. A command that carries Reruns is refused if the count has changed, so it cannot act on a round that is held again."}
        reruns: {type: integer}
        service_key: {type: string, description: "ServiceKey checks the auction's signed notes. It is empty if it opened with none."}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices and Demand are those of the latest clock round to have opened. Demand comes with its close. The settings demand_shown and public_sees may hide them."}
        demand: {type: object, additionalProperties: {type: integer}}
        start_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "StartPrices and PostedPrices are that round's too, in the clock format. Each product's range goes from its start price to its price. PostedPrices come with the close."}
        posted_prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}}
        clock_round: {type: integer, description: "ClockRound is the number of the round that Prices and Demand belong to."}
        products: {type: array, items: {type: string}, description: "Products, for the auctioneer, are those of the assignment round."}
        failure: {type: string, description: "Failure, for the auctioneer, is why the solve failed."}
        set_aside: {type: boolean, description: "SetAside, for the auctioneer, says that no solver is at fault: an exclusion has set the result aside."}
        allowed: {type: array, items: {type: string}, description: "Allowed, for the auctioneer, names the commands that the auction would take now from the auctioneer, given the right fields. A schedule can be stopped whenever there is one."}
        conduct_serial: {type: integer, description: "ConductSerial, for the auctioneer, is the serial of the conduct key's last signature."}
    StatusRequest:
      type: object
      additionalProperties: false
    Step: {enum: ["waiting", "open", "solving", "failed", "finished", "published", "cancelled"], description: "Step says what an auction is waiting for."}
    SupplementaryBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, bids]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        bidder: {type: string}
        bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        signature: {$ref: "#/components/schemas/Signature"}
    SupplementaryLimit: {enum: ["intermediate", "final", "relative", "absolute", "none"], description: "SupplementaryLimit is a value of Rules.SupplementaryLimit. Under each, the final clock package has no limit. docs/rules.md gives the formulas."}
    TieBreaks: {type: array, items: {enum: [lost, points, random]}, uniqueItems: true}
    Time: {type: string, format: date-time}
    UnsoldPlace: {enum: ["together", "first", "last", "anywhere"], description: "UnsoldPlace says where a product's unsold blocks lie."}
    UseExtensionRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reruns: {type: integer, description: "Reruns is the count that the sender saw in the status, where it is left out if 0. If the auction's count is another, the command is refused as wrong_round."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        bidder: {type: string}
        signature: {$ref: "#/components/schemas/Signature"}
    WebPage:
      type: object
      additionalProperties: false
      description: "WebPage answers the report query."
      required: [html]
      properties:
        html: {type: string, description: "HTML is a whole page that makes no outside request."}
    Weights: {enum: ["opening", "equal", "licences"], description: "Weights is a value of Rules.Weights. It says how the winners share what core prices add to the reference."}
    Winner:
      type: object
      additionalProperties: false
      description: "Winner is a winning bid and its prices."
      required: [bidder, package, bid, vickrey_price, exact_price, price]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        bid: {$ref: "#/components/schemas/Money"}
        vickrey_price: {$ref: "#/components/schemas/Money"}
        exact_price: {allOf: [{$ref: "#/components/schemas/Fraction"}], description: "ExactPrice is what Rules.Payment charges. In JSON it is a string: an integer, or a fraction in lowest terms."}
        price: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Price is ExactPrice rounded up to Rules.PriceUnit: the base price, or in an assignment round the assignment price."}
        blocks: {type: array, items: {type: string}, description: "Blocks are in the order of the products, then in frequency order."}
        assignment_price: {$ref: "#/components/schemas/Money"}
        final_price: {$ref: "#/components/schemas/Money"}
