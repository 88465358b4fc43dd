package console_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

const listFile = "#list-tools input"

func TestAListsUploadAsksMarksAndRoundTrips(t *testing.T) {
	t.Parallel()
	r, bids := withStoredList(t, 3)
	b, line := openTabOnLine(t, r.link(aurora))
	b.jumps = true
	b.sees("This is your stored list.")

	b.upload(listFile, "plan.csv", []byte("In thousands\nName;SON-BC;AB-BC;Amount\n"+
		"Québec;1;1;90.000\nOntario;one;0;70.000\nWest;0;1;tbd\n"))
	b.sees(`such a column names the bidder, and "Québec" is none`)
	b.seesNo("--")
	b.inspect("list-question")
	b.press(`Column A ("Name") has the bid name`)
	b.press("The amounts are in thousands")
	b.press("It is 90,000")
	b.sees("2 bids of 3 would be refused")
	b.hasValue("Amount of bid 1", "90,000,000")
	b.sees(`In plan.csv, row 5, column D ("Amount"): "tbd" is not`)
	b.press("Next fault")
	b.focusIsOn("Licences of SON-BC")
	b.screenshot("list-marked")
	b.press("Review list")
	b.sees("Give a whole number of licences of SON-BC (bid 2)")
	b.press("Go back")
	b.overtype("Licences of SON-BC", "1")
	b.overtype("Amount of bid 3", "18m")
	b.sees("The list has 3 bids, and is allowed")
	b.tabTo("Undo")
	b.hasValue("Amount of bid 3", "18,000,000")

	const rows = `[...document.querySelectorAll("#list-rows :is(.name, .amount, .lots)")].
		map(e => e.value || e.textContent).join("|")`
	want := evaluate[string](b, rows)
	for _, name := range []string{"list.csv", "list.xlsx"} {
		saved, file := b.download(`[data-download="` + name + `"]`)
		if marked := bytes.HasPrefix(file, []byte("\uFEFF")); saved != name || marked != (name == "list.csv") {
			t.Errorf("%s is saved as %s, and starts with %.8q", name, saved, file)
		}
		b.press("Start again")
		b.sees("This is your stored list.")
		b.upload(listFile, name, file)
		b.sees("Read 3 bids from " + name)
		b.sees("is allowed")
		if got := evaluate[string](b, rows); got != want {
			t.Errorf("%s comes back as %s, want %s", name, got, want)
		}
	}

	// A slow upload does not replace what is typed meanwhile.
	slow := line.holdAnswer("check/list")
	b.upload(listFile, "more.csv", []byte("Package,Amount\nNL-BC,2400000\n"))
	slow.wait()
	b.overtype("Name of bid 2", "Typed meanwhile")
	slow.release()
	b.press("Add them to the list")
	b.sees("The list has 4 bids")
	b.hasValue("Name of bid 2", "Typed meanwhile")
	if !sameBids(r.storedList(), bids) {
		t.Error("the stored list has changed, though nothing was sent")
	}
}

// plans has two sheets, a title, and an amount that a formula works out.
const plans = `<?xml version="1.0" encoding="UTF-8"?>
<office:document xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:x="urn:oasis:names:tc:opendocument:xmlns:text:1.0"
 xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2" office:version="1.2"
 office:mimetype="application/vnd.oasis.opendocument.spreadsheet"><office:body><office:spreadsheet>
<t:table t:name="Cautious">{[Package][Amount]}{[SON-BC][70000000]}</t:table>
<t:table t:name="Bold">{[Board plan]}{[Bid name][Package][Amount]}
{[Québec][SON-BC + AB-BC]<t:table-cell t:formula="of:=80000000*1.125"/>}
{[Broken][AB-BC]<t:table-cell t:formula="of:=1/0"/>}</t:table>
</office:spreadsheet></office:body></office:document>`

func TestWorkbooksThatLibreOfficeSavedAreRead(t *testing.T) {
	t.Parallel()
	office := testtool.Path(t, "soffice", "libreoffice")
	r, _ := withStoredList(t, 300)
	v := signIn(t, r.link(aurora))
	v.await("list-rows")
	stored := v.listRows(url.Values{"edit": {"reset"}})
	stored[1].Name, stored[2].Name, stored[3].Name = "Total für Köln", "=1+1", "007"
	_, workbook := v.post("list.xlsx", listFields(stored))

	in, out := t.TempDir(), t.TempDir()
	flat := strings.NewReplacer("{", "<t:table-row>", "}", "</t:table-row>",
		"[", `<t:table-cell office:value-type="string"><x:p>`, "]", "</x:p></t:table-cell>").Replace(plans)
	check(t, os.WriteFile(filepath.Join(in, "plans.fods"), []byte(flat), 0o600))
	check(t, os.WriteFile(filepath.Join(in, "list.xlsx"), []byte(workbook), 0o600))
	save := exec.CommandContext(t.Context(), office, "-env:UserInstallation=file://"+filepath.ToSlash(t.TempDir()),
		"--headless", "--convert-to", "xlsx", "--outdir", out, "plans.fods", "list.xlsx")
	save.Dir = in
	if output, err := save.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	saved := func(name string) url.Values {
		file, err := os.ReadFile(filepath.Join(out, name))
		check(t, err)
		return fileFields(name, string(file))
	}

	if got := v.listRows(saved("list.xlsx")); !slices.Equal(got, stored) {
		t.Errorf("the list comes back with %d rows: %v", len(got), got[:min(len(got), 5)])
	}
	fields := saved("plans.xlsx")
	_, page := v.post("check/list", fields)
	fields.Set("edit", answerIn(t, page, `Read the sheet "Bold"`))
	got := v.listRows(fields)
	if len(got) != 2 || got[0].Name != "Québec" || got[0].Amount != "90,000,000" || got[0].ReadError != "" ||
		got[1].Amount != "" || !strings.Contains(got[1].ReadError, "row 4, column C") {
		t.Errorf("got %+v", got)
	}
}

type listRow struct{ Name, Lots, Amount, ReadError string }

// listRows asks for rows as the editor's script does.
func (v *visitor) listRows(fields url.Values) (rows []listRow) {
	v.Helper()
	_, page := v.post("check/list", fields)
	if err := json.Unmarshal([]byte(attribute(page, "<data value")), &rows); err != nil {
		v.Fatalf("there are no rows in: %s", page)
	}
	return rows
}

func listFields(rows []listRow) url.Values {
	fields := url.Values{"started": {"yes"}}
	for _, row := range rows {
		fields.Add("name", row.Name)
		fields.Add("lots", row.Lots)
		fields.Add("amount", row.Amount)
	}
	return fields
}

func fileFields(name, content string) url.Values {
	return url.Values{
		"edit": {"upload"}, "file_name": {name}, "file": {base64.StdEncoding.EncodeToString([]byte(content))},
	}
}

var answerPattern = regexp.MustCompile(`data-edit="(upload [^"]*)"><bdi>([^<]*)`)

// answerIn returns the edit of a question's button.
func answerIn(t testing.TB, page, text string) string {
	t.Helper()
	for _, button := range answerPattern.FindAllStringSubmatch(page, -1) {
		if html.UnescapeString(button[2]) == text {
			return html.UnescapeString(button[1])
		}
	}
	t.Fatalf("there is no answer %q in: %s", text, page)
	return ""
}

func TestAMalformedListIsRefused(t *testing.T) {
	t.Parallel()
	r, _ := withStoredList(t, 1)
	v := signIn(t, r.link(aurora))
	v.await("list-rows")
	// A form whose script has not loaded the list must not pass for an empty list.
	unloaded := url.Values{}
	for _, fields := range []url.Values{
		unloaded, {"started": {"yes"}, "lots": {"1"}}, listFields([]listRow{{Lots: "2,1"}}),
		listFields([]listRow{{Lots: "56"}}), listFields([]listRow{{Lots: "-1"}}), listFields([]listRow{{Lots: "1,,2"}}),
	} {
		for _, path := range []string{"list/verdict", "review/list", "list.csv"} {
			if status, text := v.post(path, fields); status/100 != 4 {
				t.Errorf("%s of %v: %d %s", path, fields, status, text)
			}
		}
	}
}

func TestDemandsAreDownloadedAndUploaded(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	inSecondRound(t, s, 2)
	v := signIn(t, s.link(north))
	e := v.editor(2, 0).set(url.Values{"quantity-0": {"3", "1"}, "price-0": {"5,100", "5,900"}})
	const steps = "3 X at 5100; 1 X at 5900; "
	for _, name := range []string{"rows.csv", "rows.xlsx"} {
		_, file := v.post(name, e.fields)
		e.set(url.Values{"edit": {"reset"}}).wouldSend("4 X; ", 3)
		e.upload(name, file).shows("Read 5 rows from "+name, "!has no row").wouldSend(steps, 4)
	}
	for fault, content := range map[string]string{
		"is for round 1, and this is round 2": "Round,Product,Quantity\n1,X,2\n",
		`that of "Rivalco"`:                   `{"bidder": "Rivalco", "demands": []}`,
		`demands[0]: there is no product "Z"`: `{"demands": [{"product": "Z", "quantity": 1}]}`,
		`did you mean "price"?<`:              `{"demands": [{"product": "X", "quantity": 1, "prize": 5500}]}`,
	} {
		e.upload("rows", content).shows("Nothing has changed", fault).wouldSend(steps, 4)
	}
	e.upload("rows.json", `{"demands": [{"product": "X", "quantity": 2, "price": 5500, "all_or_nothing": true}]}`).
		shows("no row for Y and county 0000, so you keep").wouldSend("2 X at 5500; whole; ", 3)

	// A bad row is loaded and marked, and the bid cannot be sent with it.
	for fault, content := range map[string]string{
		"price of 9,000 is outside the round's range": "Product,Quantity,Price\nY,1,\nX,2,9000\n",
		"over the eligibility":                        "Product,Quantity\nX,5\nY,2\ncounty 0000,1\n",
		`row 3, column B ("Quantity"): "one"`:         "Product,Quantity\nY,1\ncounty 0001,one\n",
		`row 2, column C ("Price"): "dear"`:           "Product,Quantity,Price\nX,2,dear\n",
		"rows for X, and the limit is":                "Product,Quantity\n" + strings.Repeat("X,1\n", 30),
	} {
		e.upload("rows", content).shows(fault, "!Nothing has changed").set(nil)
		v.asks("demands", e.fields, "!data-send")
	}

	e.upload("rows", "Product,Quantity,From\nZ,1,5100\nX,2,5500\n")
	for _, answer := range []string{`Column C ("From") has the price`, "Leave out the rows that name no product"} {
		e.shows("!--").set(url.Values{"edit": {answerIn(t, e.page, answer)}})
	}
	e.shows("Left out row 2").wouldSend("2 X at 5500; ", 3)
}

// "Bid the least" and "Bid the most" take these amounts as they are.
func TestTheEditorsLimitsCanBeBid(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(func(s *auction.Setup) { s.Rules.BidUnit = 7000 })
	r.open(auction.SupplementaryPhase, 0)
	v := signIn(t, r.link(aurora))
	v.await("list-rows")
	rows := append(v.listRows(url.Values{"edit": {"reset"}}), listRow{Lots: "0,1", Amount: "1"})
	judge := func() (verdict struct {
		Rows []struct{ Least, Most, Fault string }
	}) {
		_, text := v.post("list/verdict", listFields(rows))
		check(t, json.Unmarshal([]byte(text), &verdict))
		return verdict
	}
	limits := judge().Rows[1]
	for _, amount := range []string{limits.Least, limits.Most} {
		rows[1].Amount = amount
		if got := judge().Rows; got[0].Fault+got[1].Fault != "" {
			t.Errorf("with %s: %+v", amount, got)
		}
	}
}
