package table

import (
	"slices"
	"strings"
	"unicode"
)

// role is what a column holds. It is also the name that --column takes.
type role string

const (
	roleBidder          role = "bidder"
	roleAmount          role = "amount"
	roleRandom          role = "random"
	roleRound           role = "round"
	roleProduct         role = "product"
	roleQuantity        role = "quantity"
	rolePackage         role = "package"
	rolePrice           role = "price"
	rolePercent         role = "percent"
	roleSupply          role = "supply"
	roleOpeningPrice    role = "opening_price"
	rolePoints          role = "points"
	roleBlocks          role = "blocks"
	roleEligibility     role = "eligibility"
	roleBid             role = "bid"
	roleVickreyPrice    role = "vickrey_price"
	roleExactPrice      role = "exact_price"
	roleAssignmentPrice role = "assignment_price"
	roleFinalPrice      role = "final_price"
	roleOutcomeValue    role = "outcome_value"
	roleDigest          role = "digest"
	roleSetting         role = "setting"
	roleValue           role = "value"
	roleAllOrNothing    role = "all_or_nothing"
	roleClockPrice      role = "clock_price"
	roleBidName         role = "bid_name"
)

func (r role) words() string {
	return strings.NewReplacer("_", " ", "vickrey", "Vickrey").Replace(string(r))
}

// field is a role and the headings that it goes by. A likely heading counts
// only where no column has a sure one.
type field struct {
	role         role
	sure, likely []string
}

func newField(r role, sure, likely string) field {
	return field{r, append(keys(sure), key(string(r))), keys(likely)}
}

var (
	bidderField = newField(roleBidder,
		"bidder name, bidder id, soumissionnaire, nom du soumissionnaire, enchérisseur, nom de l'enchérisseur",
		`bidders, soumissionnaires, name, nom, company, company name, entreprise, société, operator, opérateur,
		participant, agent, buyer, acheteur, offrant, candidat`)
	winnerField = newField(roleBidder,
		`bidder name, bidder id, winning bidder, soumissionnaire, nom du soumissionnaire, enchérisseur,
		soumissionnaire retenu, soumissionnaire gagnant`,
		`winner, winners, licence winner, provisional winner, licensee, name, company, operator, gagnant, lauréat,
		titulaire, nom, entreprise, opérateur`)
	amountField = newField(roleAmount,
		`bid amount, amount bid, bid value, bid price, montant, montant de l'offre, montant de la soumission,
		montant de l'enchère, montant de la mise, montant offert`,
		"bid, price, value, valuation, offer, offre, soumission, enchère, mise, prix, valeur")
	randomField = newField(roleRandom, `random number, random no, random value, rand, pseudo-random number, tie-break,
		tie-breaker, aléatoire, nombre aléatoire, numéro aléatoire, nombre pseudo-aléatoire, aléa`, "")
	roundField = newField(roleRound,
		"round number, round no, clock round, ronde, numéro de ronde, numéro de la ronde, ronde au cadran, tour", "")
	productField  = newField(roleProduct, "product id, product name, produit, nom du produit", "")
	marketField   = field{roleProduct, productField.sure, append(keys("market, county, lot type"), lotField.likely...)}
	bidPriceField = newField(rolePrice, "bid price, prix", "bid amount")
	quantityField = newField(roleQuantity, "qty, quantité, qté",
		"demand, demande, lots, units, number of lots, licences, licenses, anzahl, menge")
	blocksField = newField(roleBlocks, "block, block names, blocs, bloc, assigned blocks, blocs attribués", "option")

	eligibilityField = newField(roleEligibility, `initial eligibility, eligibility points, initial eligibility points,
		admissibilité, admissibilité initiale, points d'admissibilité, éligibilité`, "")
)

// kind is a sort of table.
type kind struct {
	// name is the table's flag, sheet and file.
	name string
	// titles are the keys of the names that its sheet may have.
	titles []string
	// fields start with the required ones, of which the first names each row.
	fields   []field
	required int
	// perProduct says that the table has a column for each product, unless it
	// has a product column and so a row for each.
	perProduct bool
}

var (
	bidFields = []field{bidderField, amountField, randomField}

	settingsKind = &kind{"settings", keys("settings, rules, paramètres, règles"), []field{
		newField(roleSetting, "paramètre", ""), newField(roleValue, "valeur", ""),
	}, 2, false}
	productsKind = &kind{"products", keys("products, produits, licences, licenses, lots"), append([]field{
		{roleProduct, productField.sure, keys("id, name, nom, item, lot, licence, license, category, catégorie")},
		newField(roleSupply, "offre, quantité offerte, quantité disponible", `quantity, qty, available,
			lots available, available lots, licences available, units available, number of lots, units, lots, licences,
			licenses, number of blocks, number of licences, quantité, nombre, nombre de blocs`),
		newField(roleOpeningPrice, `opening bid, opening bid price, reserve price, prix d'ouverture,
			offre d'ouverture, prix de départ, mise à prix, prix de réserve`,
			"reserve, opening, price, starting price, start price, minimum price, minimum bid, prix"),
		newField(rolePoints, "eligibility points, points d'admissibilité", "bidding units"),
		blocksField,
	}, columnsFor(moreProductFields)...), 1, false}
	biddersKind = &kind{"bidders", keys("bidders, soumissionnaires, enchérisseurs"), append([]field{
		{roleBidder, bidderField.sure, append(keys("id"), bidderField.likely...)},
		{roleEligibility, eligibilityField.sure, keys("points")},
	}, columnsFor(moreBidderFields)...), 1, true}
	// winnersKind is where an assignment stage starts.
	winnersKind = &kind{"winners", keys("winners, gagnants"), []field{
		winnerField, newField(rolePrice, "base price, prix, prix de base", "amount, payment, montant"),
	}, 1, true}
	bidsKind  = &kind{"bids", keys("bids, sealed bids, offres, soumissions"), bidFields, 2, true}
	clockKind = &kind{"clock", keys("clock, clock bids, clock rounds, demands, cadran, offres au cadran"), []field{
		bidderField, roundField, productField, quantityField, eligibilityField, {roleAmount, amountField.sure, nil},
		randomField,
	}, 2, true}
	// demandsKind takes the place of clockKind in the clock format.
	demandsKind = &kind{"demands", clockKind.titles, []field{
		bidderField, marketField, quantityField, roundField, bidPriceField,
		newField(roleAllOrNothing, "aon, tout ou rien", "bid type, type"),
		{roleRandom, append(keys("selection number"), randomField.sure...), nil},
		newField(roleClockPrice, "round clock price, end of round price, prix au cadran", ""),
		eligibilityField,
	}, 3, false}
	pricesKind = &kind{"prices", keys("prices, clock prices, round prices, prix, prix au cadran"), []field{
		roundField, productField, newField(rolePrice, "clock price, round price, prix, prix au cadran", ""),
		newField(rolePercent, "pourcentage", ""),
	}, 1, true}
	supplementaryKind = &kind{"supplementary",
		keys("supplementary, supplementary bids, supplementary round, offres supplémentaires"),
		append(slices.Clip(bidFields), newField(roleBidName, "nom de l'offre", "")), 2, true}
	assignmentKind = &kind{"assignment",
		keys("assignment, assignment bids, assignment rounds, assignation, offres d'assignation"),
		[]field{bidderField, amountField, blocksField, productField, randomField}, 3, false}
	resultsKind = &kind{"results", keys("results, winners, résultats, gagnants"), []field{
		winnerField,
		newField(roleBid,
			"winning bid, bid amount, offre, offre gagnante, offre retenue, soumission, montant de l'offre", ""),
		newField(roleVickreyPrice, "vickrey, vcg, vcg price, prix de vickrey, prix vickrey", ""),
		newField(roleExactPrice, "exact price (minor units), prix exact", ""),
		newField(rolePrice, "base price, core price, prix, prix de base",
			"payment, price paid, amount paid, amount, paiement, prix payé, montant"),
		blocksField,
		newField(roleAssignmentPrice, "additional price, prix d'assignation, prix d'attribution", ""),
		newField(roleFinalPrice, "total price, prix final, prix total", ""),
		newField(roleOutcomeValue, "", ""),
		newField(roleDigest, "outcome digest", ""),
	}, 1, true}

	// auctionKinds are in the order in which they are read, after the settings.
	auctionKinds = []*kind{productsKind, biddersKind, winnersKind, bidsKind,
		pricesKind, clockKind, supplementaryKind, assignmentKind}
	allKinds = append(slices.Clip(auctionKinds), settingsKind, demandsKind, resultsKind, postedKind, accountKind)
)

// bookkeeping are headings that are never taken for products.
var bookkeeping = keys(`id, no, nr, num, number, numéro, index, row, line, ligne, bid id, bid no, bid number, bid type,
	type, round, ronde, tour, rank, rang, date, time, heure, timestamp, year, points, eligibility, total, size, won,
	win, winner, winning, gagnant, valid, status, statut, note, notes, comment, comments, commentaire, commentaires,
	remarks, remarques`)

// key reduces a heading to its letters and digits. A sign that changes the
// meaning stays, so that "Bid #" is not "Bid".
func key(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '¢' {
			return r
		}
		return -1
	}, strings.ReplaceAll(loose(text), "#", "no"))
}

func keys(list string) []string { return each(splitAt(list, ","), key) }

// unit matches a currency at the end of a heading.
var unit = lazyRegexp(`(?i)(^|[\s(\[_,]+)((in|en)\s+)?(` + currencies + `|dollars|euros)[\s)\]]*$`)

// perLot matches the end of a heading such as "Reserve price per lot".
var perLot = lazyRegexp(`(?i)[\s(_]+((per|par|/)[\s_]*(lot|licen[cs]e|unit|block|bloc|item)|each)\)?\s*$`)

// withoutUnit takes the currency, the scale and "per lot" off the end of a heading.
func withoutUnit(heading string) string {
	heading, _ = cutScale(perLot().ReplaceAllString(heading, ""))
	return perLot().ReplaceAllString(unit().ReplaceAllString(heading, ""), "")
}

const maxHeadingBytes = 400

// spellings returns the keys under which a heading is looked up: its own, and
// for one in two languages, such as "Bidder / Soumissionnaire", each part's.
func spellings(heading string) (whole string, parts []string) {
	if len(heading) > maxHeadingBytes ||
		!strings.ContainsFunc(heading, unicode.IsLetter) && !strings.Contains(heading, "#") {
		return "", nil
	}
	bare := func(text string) string { return key(withoutUnit(text)) }
	if strings.ContainsAny(heading, "/|\n") {
		parts = each(splitAt(heading, "/|\n"), bare)
	}
	return bare(heading), parts
}

// How well a heading fits a field.
const (
	unfit = iota
	likely
	sure
	named
)

func (f field) fit(whole string, parts []string) int {
	one := func(k string) int {
		switch {
		case slices.Contains(f.sure, k):
			return sure
		case slices.Contains(f.likely, k):
			return likely
		}
		return unfit
	}
	if best := one(whole); best != unfit || len(parts) < 2 {
		return best
	}
	if fits := each(parts, one); !slices.Contains(fits, unfit) {
		return slices.Max(fits)
	}
	return unfit
}

func (f field) fits(heading string) bool { return f.fit(spellings(heading)) != unfit }

// knows reports whether a heading fits one of the kind's fields.
func (k *kind) knows(whole string, parts []string) bool {
	return slices.ContainsFunc(k.fields, func(f field) bool { return f.fit(whole, parts) != unfit })
}

// kindNamed returns the first kind that a sheet or a file is named for, or nil.
func kindNamed(title string) *kind {
	if i := slices.IndexFunc(allKinds, func(k *kind) bool { return slices.Contains(k.titles, key(title)) }); i >= 0 {
		return allKinds[i]
	}
	return nil
}

func (k *kind) holdsBids() bool {
	return k == bidsKind || k == clockKind || k == demandsKind || k == supplementaryKind || k == assignmentKind
}

// listsBids reports whether the rows of such a table are packages with amounts.
func (k *kind) listsBids() bool { return k == bidsKind || k == supplementaryKind }

func (k *kind) hasRole(r role) bool {
	return slices.ContainsFunc(k.fields, func(f field) bool { return f.role == r })
}
