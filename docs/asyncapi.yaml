# Generated from the Go types and their comments. After changing them, run:
#   go test ./internal/service/endpoint -run AsyncAPIDocumentIsCurrent -update
asyncapi: 3.0.0
info:
  title: coreclock
  version: 1.0.0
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
      DryRun: {$ref: "#/components/messages/DryRun"}
      Page: {$ref: "#/components/messages/Page"}
      Position: {$ref: "#/components/messages/Position"}
      Receipt: {$ref: "#/components/messages/Receipt"}
      Result: {$ref: "#/components/messages/Result"}
      Setup: {$ref: "#/components/messages/Setup"}
      Status: {$ref: "#/components/messages/Status"}
  assignment_bids:
    address: coreclock.request.{auction}.assignment_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/AssignmentBidsRequest"}}}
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
  dry_run:
    address: coreclock.request.{auction}.dry_run
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/DryRunRequest"}}}
  extend_round:
    address: coreclock.request.{auction}.extend_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/ExtendRoundRequest"}}}
  history:
    address: coreclock.request.{auction}.history
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/HistoryRequest"}}}
  open_auction:
    address: coreclock.request.{auction}.open_auction
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OpenAuctionRequest"}}}
  open_round:
    address: coreclock.request.{auction}.open_round
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/OpenRoundRequest"}}}
  pause:
    address: coreclock.request.{auction}.pause
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PauseRequest"}}}
  position:
    address: coreclock.request.{auction}.position
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PositionRequest"}}}
  publish:
    address: coreclock.request.{auction}.publish
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/PublishRequest"}}}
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
  sealed_bids:
    address: coreclock.request.{auction}.sealed_bids
    parameters: {auction: {$ref: "#/components/parameters/auction"}}
    messages: {request: {payload: {$ref: "#/components/schemas/SealedBidsRequest"}}}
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
  cancel:
    action: receive
    description: "Cancel ends an auction for good, unless it is published."
    channel: {$ref: "#/channels/cancel"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  clock_bid:
    action: receive
    description: "ClockBid places or replaces a bidder's bid in a clock round."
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
  dry_run:
    action: receive
    description: "DryRun asks how a supplementary list would be answered. Nothing is stored."
    channel: {$ref: "#/channels/dry_run"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/DryRun"}, {$ref: "#/channels/inbox/messages/Problem"}]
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
  pause:
    action: receive
    description: "Pause stops bids, opens, closes and the open round's deadline until Resume."
    channel: {$ref: "#/channels/pause"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  position:
    action: receive
    description: "Position asks for a bidder's eligibility, bids, options and winnings."
    channel: {$ref: "#/channels/position"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Position"}, {$ref: "#/channels/inbox/messages/Problem"}]
  publish:
    action: receive
    description: "Publish makes a finished auction's winners and prices public."
    channel: {$ref: "#/channels/publish"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Receipt"}, {$ref: "#/channels/inbox/messages/Problem"}]
  result:
    action: receive
    description: "Result asks for the winners and prices."
    channel: {$ref: "#/channels/result"}
    reply:
      channel: {$ref: "#/channels/inbox"}
      messages: [{$ref: "#/channels/inbox/messages/Result"}, {$ref: "#/channels/inbox/messages/Problem"}]
  resume:
    action: receive
    description: "Resume ends a pause. The open round has at least the time that it had left."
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
  sealed_bids:
    action: receive
    description: "SealedBids places or replaces all bids of a sealed set or a single assignment round."
    channel: {$ref: "#/channels/sealed_bids"}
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
    DryRun: {payload: {$ref: "#/components/schemas/DryRun"}}
    Page: {payload: {$ref: "#/components/schemas/Page"}}
    Position: {payload: {$ref: "#/components/schemas/Position"}}
    Receipt: {payload: {$ref: "#/components/schemas/Receipt"}}
    Result: {payload: {$ref: "#/components/schemas/Result"}}
    Setup: {payload: {$ref: "#/components/schemas/Setup"}}
    Status: {payload: {$ref: "#/components/schemas/Status"}}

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
        product: {type: string, description: "Product names the round: in a shared round, any of its products does."}
        bidder: {type: string}
        bids: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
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
    Bid:
      type: object
      additionalProperties: false
      description: "Bid is an offer of one amount for a whole package."
      required: [bidder, package, amount]
      properties:
        bidder: {type: string}
        package: {$ref: "#/components/schemas/Package"}
        amount: {$ref: "#/components/schemas/Money"}
        random: {type: integer, description: "Random feeds the third tie-break. See RandomNumber."}
    BidLimits:
      type: object
      additionalProperties: false
      description: "BidLimits is the range of amounts that one package may have, given the rest of the list. It is zero for a package on which the bidder cannot bid at all."
      required: [package, least]
      properties:
        package: {$ref: "#/components/schemas/Package"}
        least: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Least is the package's opening value, or the bidder's clock bid on it."}
        most: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Most is nil for the final clock package, which has no limit."}
        round: {type: integer, description: "Round is the clock round that sets Most."}
    Bidder:
      type: object
      additionalProperties: false
      description: "Bidder is a party that may bid."
      required: [id]
      properties:
        id: {type: string}
        eligibility: {type: integer, description: "Eligibility is the most points that a package may have. Outside a whole auction, 0 stands for no limit."}
        final_clock_package: {allOf: [{$ref: "#/components/schemas/Package"}], description: "FinalClockPackage feeds the first tie-break of a sealed set."}
    BlockBid:
      type: object
      additionalProperties: false
      description: "BlockBid is a bid for one option of an assignment round."
      required: [blocks, amount]
      properties:
        blocks: {type: array, items: {type: string}, description: "Blocks are all of the option's, in any order."}
        amount: {$ref: "#/components/schemas/Money"}
    CancelRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reason: {type: string}
    Cap:
      type: object
      additionalProperties: false
      description: "Cap limits the licences that one package may hold of a set of products."
      required: [products, most]
      properties:
        products: {type: array, items: {type: string}}
        most: {type: integer}
        bidders: {type: array, items: {type: string}, description: "Bidders are bound each on its own. If there are none, all are."}
    ClockBidRequest:
      type: object
      additionalProperties: false
      required: [command_id, round, package]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        round: {type: integer}
        bidder: {type: string, description: "Bidder may be left out, here and in the other bids, by the bidder itself."}
        package: {$ref: "#/components/schemas/Package"}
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
    CloseRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
    Code: {type: string, description: "Listed in rules.md and integration.md."}
    Counterfactual:
      type: object
      additionalProperties: false
      description: "Counterfactual is the allocation that sets a Vickrey price."
      required: [value, awards]
      properties:
        value: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Value is counted as Outcome.Value is."}
        awards: {type: array, items: {$ref: "#/components/schemas/Award"}, description: "Awards are its bids. An assignment round leaves out those that count as 0."}
    DryRun:
      type: object
      additionalProperties: false
      description: "DryRun says how a supplementary list would be answered."
      required: [limits, refusals]
      properties:
        limits: {type: array, items: {$ref: "#/components/schemas/BidLimits"}, description: "Limits has an entry for each bid, in order, unless the bidder may make no list."}
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals is empty if the list would be accepted."}
    DryRunRequest:
      type: object
      additionalProperties: false
      required: [bids]
      properties:
        bidder: {type: string}
        bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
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
    ExtendRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase, deadline]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        deadline: {$ref: "#/components/schemas/Time"}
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
    HistoryRequest:
      type: object
      additionalProperties: false
      properties:
        topic: {type: string, description: "Topic defaults to the caller's own."}
        after: {type: integer}
    Iteration:
      type: object
      additionalProperties: false
      description: "Iteration is one step of core constraint generation."
      required: [coalition, beta, mu, prices]
      properties:
        coalition: {type: array, items: {$ref: "#/components/schemas/Award"}, description: "Coalition holds the bids that blocked the prices before this step."}
        beta: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Beta is the least that the winners outside the coalition must pay together: the coalition's bids, less its members' winning bids, and in an allocation stage plus the opening value of the licences that it leaves unsold, less that of those which the winners leave unsold."}
        mu: {allOf: [{$ref: "#/components/schemas/Fraction"}], description: "Mu is the least total that meets every constraint so far."}
        prices: {type: array, items: {$ref: "#/components/schemas/Fraction"}, description: "Prices add up to Mu and are nearest to the Vickrey prices. They are in the winners' order."}
    Kind: {enum: ["whole", "sealed", "assignment"], description: "Kind says how much of an auction the log holds."}
    Link:
      type: object
      additionalProperties: false
      description: "Link says that a single licence, Product, lies next to one end of the blocks of NextTo. Whoever wins both gets that end."
      required: [product, next_to, end]
      properties:
        product: {type: string}
        next_to: {type: string}
        end: {$ref: "#/components/schemas/End"}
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
        setup: {$ref: "#/components/schemas/Setup"}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer}
        deadline: {$ref: "#/components/schemas/Time"}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices and Demand are a clock round's, by product id."}
        demand: {type: object, additionalProperties: {type: integer}}
        final: {type: boolean, description: "Final says that the clock has ended. Demand is then for the auctioneer alone."}
        products: {type: array, items: {type: string}, description: "Products are those of an assignment round."}
        options: {type: array, items: {type: array, items: {type: string}}, description: "Options are the runs of blocks that the bidder can get in that round."}
        bidder: {type: string}
        eligibility: {type: integer, description: "Eligibility is what the bidder has left."}
        dropped_out: {type: boolean}
        package: {allOf: [{$ref: "#/components/schemas/Package"}], description: "Package is a clock bid. It is empty, not nil, for a bid for nothing."}
        supplementary_bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        assignment_bids: {type: array, items: {$ref: "#/components/schemas/BlockBid"}}
        sealed_bids: {type: array, items: {$ref: "#/components/schemas/Bid"}}
        receipt: {allOf: [{$ref: "#/components/schemas/Receipt"}], description: "Receipt is that of the command behind the message."}
        won: {allOf: [{$ref: "#/components/schemas/Winner"}], description: "Won and Assignments are as in the bidder's Position."}
        assignments: {type: array, items: {$ref: "#/components/schemas/AssignmentEntry"}}
        outcome: {allOf: [{$ref: "#/components/schemas/Outcome"}], description: "Outcome is one solve's, and Result comes with the auction's last solve."}
        result: {$ref: "#/components/schemas/FullResult"}
        reason: {type: string, description: "Reason is that of a pause, a cancellation or a failed solve."}
        winners: {type: array, items: {$ref: "#/components/schemas/PublishedWinner"}}
        head: {type: string, description: "Head is the hash of the log's last event, which pins its archive."}
    MessageType: {enum: ["auction_opened", "round_opened", "round_closed", "published", "cancelled", "round_extended", "paused", "resumed", "bids_placed", "solved", "solve_failed", "solve_retried"], description: "Type says what a Message tells of."}
    Money: {type: integer, description: "Minor units, such as cents. An amount or a price is from 0 to 2^53, and a sum may be larger."}
    OpenAuctionRequest:
      type: object
      additionalProperties: false
      required: [command_id, products]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        id: {type: string}
        kind: {allOf: [{$ref: "#/components/schemas/Kind"}], description: "Kind defaults to WholeAuction."}
        rules: {$ref: "#/components/schemas/Rules"}
        products: {type: array, items: {$ref: "#/components/schemas/Product"}}
        bidders: {type: array, items: {$ref: "#/components/schemas/Bidder"}, description: "Bidders is complete in a whole auction. Sealed bids may name others."}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        shared_rounds: {type: array, items: {type: array, items: {type: string}}, description: "SharedRounds lists groups of products. Those of a group that turn out to have the same winners and quantities are assigned in one round."}
        assignment_order: {type: array, items: {type: string}, description: "AssignmentOrder lists the products to assign first. The others follow by opening price, highest first, and then as they are listed in Products."}
        seed: {type: string, description: "Seed keys RandomNumber. Without one, a live auction draws its own and a file uses its id."}
    OpenRoundRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices are a clock round's. A product that is left out keeps its price."}
        percent: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Percent, in place of Prices, raises every product with excess demand. With neither, Rules.Increment does."}
        deadline: {allOf: [{$ref: "#/components/schemas/Time"}], description: "Deadline, if set, is when the round stops taking bids and is closed."}
    Outcome:
      type: object
      additionalProperties: false
      description: "Outcome is the result of clearing one BidSet."
      required: [value, winners]
      properties:
        value: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Value is the sum of the winning bids, plus, in an allocation stage, the unsold licences at opening prices."}
        winners: {type: array, items: {$ref: "#/components/schemas/Winner"}, description: "Winners are in byte order of bidder id."}
        evidence: {allOf: [{$ref: "#/components/schemas/Evidence"}], description: "Evidence shows losing bids, so it is for the auctioneer alone."}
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
    PauseRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        reason: {type: string}
    Percent: {type: number, minimum: 0.01, maximum: 1000, description: "With at most two decimals."}
    Phase: {enum: ["clock", "supplementary", "assignment", "sealed"], description: "Phase is a kind of round."}
    Position:
      type: object
      additionalProperties: false
      description: "Position is one bidder's standing. It holds only what that bidder may see."
      required: [bidder, initial_eligibility, eligibility, dropped_out]
      properties:
        bidder: {type: string}
        initial_eligibility: {type: integer}
        eligibility: {type: integer, description: "Eligibility is what the closed clock rounds have left."}
        dropped_out: {type: boolean}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}, description: "Caps are those that bind the bidder, without the names of others."}
        clock: {type: array, items: {$ref: "#/components/schemas/ClockEntry"}, description: "Clock has an entry for each round in which the bidder bid for something, and for its first empty bid. The open round's is there once it is placed."}
        supplementary: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
        won: {allOf: [{$ref: "#/components/schemas/Winner"}], description: "Won is set once the allocation stage is solved, if the bidder won. Its Assigned is set once all of its blocks are known."}
        assignments: {type: array, items: {$ref: "#/components/schemas/AssignmentEntry"}, description: "Assignments has an entry for each assignment round of what it won."}
    PositionRequest:
      type: object
      additionalProperties: false
      properties:
        bidder: {type: string}
    Problem:
      type: object
      additionalProperties: false
      description: "Problem is the reply to a request that did not succeed. It has one of its fields."
      properties:
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}, description: "Refusals say that nothing was changed."}
        error: {allOf: [{$ref: "#/components/schemas/Error"}], description: "Error leaves open whether a command was stored."}
    Product:
      type: object
      additionalProperties: false
      description: "Product is a set of interchangeable licences."
      required: [id, supply]
      properties:
        id: {type: string}
        supply: {type: integer}
        opening_price: {allOf: [{$ref: "#/components/schemas/Money"}], description: "OpeningPrice is the reserve bid on each licence."}
        points: {type: integer, description: "Points are the eligibility points of each licence."}
        blocks: {type: array, items: {type: string}, description: "Blocks names the licences in frequency order. Only a whole auction has them."}
    PublishRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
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
    ResumeRequest:
      type: object
      additionalProperties: false
      required: [command_id]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
    RetrySolveRequest:
      type: object
      additionalProperties: false
      required: [command_id, phase]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        phase: {$ref: "#/components/schemas/Phase"}
        round: {type: integer, description: "Number counts clock rounds and assignment rounds, each from 1. It is 0 in the other phases, which have one round."}
    Role: {enum: ["auctioneer", "system", "bidder", "solver", "timer", "public"], description: "Role is the capacity in which a command is sent."}
    Rules:
      type: object
      additionalProperties: false
      description: "Rules are an auction's settings. A zero value stands for the default."
      properties:
        weights: {allOf: [{$ref: "#/components/schemas/Weights"}], description: "Weights defaults to OpeningWeights."}
        decimals: {type: integer, description: "Decimals says how many digits of an amount follow the point when it is written for people."}
        increment: {allOf: [{$ref: "#/components/schemas/Percent"}], description: "Increment raises the price of a product with excess demand, when a clock round opens with neither prices nor a percentage. It defaults to 5%."}
        price_step: {allOf: [{$ref: "#/components/schemas/Money"}], description: "PriceStep is the multiple to which such a price is rounded up. It defaults to 1."}
        strict_activity: {type: boolean, description: "StrictActivity turns the revealed-preference relaxation off, so that no clock bid may have more points than the bidder has left."}
        package_limit: {type: integer, description: "PackageLimit bounds a supplementary list's packages beyond those bid on in the clock. It defaults to 500."}
    SealedBidsRequest:
      type: object
      additionalProperties: false
      required: [command_id, bids]
      properties:
        command_id: {type: string, description: "CommandID is the sender's name for the command. Sending the command again under this id is safe."}
        bids: {type: array, items: {$ref: "#/components/schemas/Bid"}}
        random_given: {type: boolean, description: "RandomGiven says that the bids bring their random numbers. Otherwise each has 0 there, and gets its RandomNumber."}
    Setup:
      type: object
      additionalProperties: false
      description: "Setup is all that is fixed when an auction opens. The seed, the bidders and the caps that name bidders are not public."
      required: [products]
      properties:
        id: {type: string}
        kind: {allOf: [{$ref: "#/components/schemas/Kind"}], description: "Kind defaults to WholeAuction."}
        rules: {$ref: "#/components/schemas/Rules"}
        products: {type: array, items: {$ref: "#/components/schemas/Product"}}
        bidders: {type: array, items: {$ref: "#/components/schemas/Bidder"}, description: "Bidders is complete in a whole auction. Sealed bids may name others."}
        caps: {type: array, items: {$ref: "#/components/schemas/Cap"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        shared_rounds: {type: array, items: {type: array, items: {type: string}}, description: "SharedRounds lists groups of products. Those of a group that turn out to have the same winners and quantities are assigned in one round."}
        assignment_order: {type: array, items: {type: string}, description: "AssignmentOrder lists the products to assign first. The others follow by opening price, highest first, and then as they are listed in Products."}
        seed: {type: string, description: "Seed keys RandomNumber. Without one, a live auction draws its own and a file uses its id."}
    SetupRequest:
      type: object
      additionalProperties: false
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
        prices: {type: object, additionalProperties: {$ref: "#/components/schemas/Money"}, description: "Prices and Demand are those of the latest clock round to have opened. Demand comes with its close, and in the final round to the auctioneer alone."}
        demand: {type: object, additionalProperties: {type: integer}}
        products: {type: array, items: {type: string}, description: "Products, for the auctioneer, are those of the assignment round."}
        failure: {type: string, description: "Failure, for the auctioneer, is why the solve failed."}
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
        bidder: {type: string}
        bids: {type: array, items: {$ref: "#/components/schemas/PackageBid"}}
    Time: {type: string, format: date-time}
    Weights: {enum: ["opening", "equal"], description: "Weights says how payments above Vickrey prices are shared among winners."}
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
        exact_price: {allOf: [{$ref: "#/components/schemas/Fraction"}], description: "ExactPrice is the core price. In JSON it is a string: an integer, or a fraction in lowest terms."}
        price: {allOf: [{$ref: "#/components/schemas/Money"}], description: "Price is ExactPrice rounded up: the base price, or in an assignment round the assignment price."}
        blocks: {type: array, items: {type: string}, description: "Blocks are in the order of the products, then in frequency order."}
        assignment_price: {$ref: "#/components/schemas/Money"}
        final_price: {$ref: "#/components/schemas/Money"}
