package cmdutil

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/rulebook"
)

// RuleFlags change an auction's settings from the command line.
type RuleFlags struct {
	book     string
	settings []string
}

// Register adds the flags to the command.
func (f *RuleFlags) Register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.book, "book", "", "use the settings of this rule `book`, which 'coreclock rules' lists")
	cmd.Flags().StringArrayVar(&f.settings, "set", nil,
		"change a setting, as `NAME=VALUE`, such as payment=vickrey (repeatable)")
	_ = cmd.RegisterFlagCompletionFunc("book",
		cobra.FixedCompletions(BookNames(), cobra.ShellCompDirectiveNoFileComp))
	var choices []string
	for _, setting := range (auction.Rules{}).Settings() {
		for _, value := range setting.Values {
			choices = append(choices, setting.Name+"="+value)
		}
	}
	_ = cmd.RegisterFlagCompletionFunc("set", cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// Apply returns the rules with the book in their place, and then each setting changed.
// Setting the format drops what the file, the shape or the book has for the other format.
// It comes first, so that the order of the flags does not matter and no flag is dropped.
func (f *RuleFlags) Apply(cmd *cobra.Command, rules auction.Rules) (auction.Rules, error) {
	if cmd.Flags().Changed("book") {
		if _, found := auction.BookNamed(f.book); !found {
			return rules, BadInput(fmt.Errorf("--book: there is no book %q: choose one of %s",
				f.book, strings.Join(BookNames(), ", ")))
		}
		rules = rulebook.UnderBook(rules, f.book)
	}
	var given []string
	settings := slices.Clone(f.settings)
	if i := f.indexOf("format"); i > 0 {
		settings = slices.Insert(slices.Delete(settings, i, i+1), 0, f.settings[i])
	}
	for _, text := range settings {
		name, value := cutSetting(text)
		var err error
		if slices.Contains(given, name) {
			err = fmt.Errorf("%s is set twice", name)
		} else {
			rules, err = withSetting(rules, name, value)
		}
		if err != nil {
			return rules, BadInput(fmt.Errorf("--set %s: %w", text, err))
		}
		if given = append(given, name); name == "format" {
			rules = rulebook.WithoutOtherFormat(rules)
		}
	}
	return rules, nil
}

func cutSetting(text string) (name, value string) {
	name, value, _ = strings.Cut(text, "=")
	return strings.TrimSpace(name), strings.TrimSpace(value)
}

// setsDecimals reports whether --set says how amounts are written.
func (f *RuleFlags) setsDecimals() bool { return f.indexOf("decimals") >= 0 }

// indexOf finds the --set of a setting, or returns -1.
func (f *RuleFlags) indexOf(setting string) int {
	return slices.IndexFunc(f.settings, func(text string) bool {
		name, _ := cutSetting(text)
		return name == setting
	})
}

// BookNames lists the rule books.
func BookNames() []string {
	var names []string
	for _, book := range auction.Books() {
		names = append(names, book.Name)
	}
	return names
}

// withSetting takes a value as 'coreclock rules' prints it. It goes through the
// JSON form of the rules, so that a new setting needs no line here.
func withSetting(rules auction.Rules, name, value string) (auction.Rules, error) {
	find := func(r auction.Rules) (found auction.Setting, names []string) {
		for _, setting := range r.Settings() {
			if names = append(names, setting.Name); setting.Name == name {
				found = setting
			}
		}
		return found, names
	}
	setting, names := find(rules)
	if setting.Name == "" {
		return rules, fmt.Errorf("there is no setting %q: choose one of %s", name, strings.Join(names, ", "))
	}
	items := []string{}
	if value != "none" {
		items = strings.Fields(strings.ReplaceAll(value, ",", " "))
	}
	quoted, _ := json.Marshal(value)
	list, _ := json.Marshal(items)
	// Only one of a text, a list and a bare number or truth value fits the setting's type.
	for _, form := range []json.RawMessage{quoted, list, []byte(value)} {
		changed, fits := withMember(rules, name, form)
		if !fits || value == "" || string(form) == "null" {
			continue
		}
		if err := changed.Validate(); err != nil {
			return rules, err
		}
		if strings.Trim(value, "-0.") != "" {
			return changed, nil
		}
		// A zero stands for the default, which is not what the user asked for.
		if inForce, _ := find(changed); inForce.Value == "0" {
			return changed, nil
		}
	}
	if name == "price_steps" {
		return rules, errors.New(`write none, or a list such as [{"above": 1000, "step": 100}]`)
	}
	return rules, fmt.Errorf("%q is not a value of %s, whose default is %q", value, name, setting.Default)
}

// withMember returns a copy that shares no pointer with the rules.
func withMember(rules auction.Rules, name string, value json.RawMessage) (changed auction.Rules, fits bool) {
	var members map[string]json.RawMessage
	text, err := json.Marshal(rules)
	if err != nil || json.Unmarshal(text, &members) != nil {
		return rules, false
	}
	members[name] = value
	text, err = json.Marshal(members)
	// A misspelt member of a price step must not count as one that was left out.
	strict := json.NewDecoder(bytes.NewReader(text))
	if strict.DisallowUnknownFields(); err != nil || strict.Decode(&changed) != nil {
		return rules, false
	}
	return changed.KeepGiven([]string{name}), true
}
