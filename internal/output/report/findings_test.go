package report

import (
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func TestEveryValueOfASettingWithWordsHasThem(t *testing.T) {
	unused := len(changeWords)
	for _, setting := range (auction.Rules{}).Settings() {
		values := setting.Values
		if values == nil {
			values = strings.Fields("true false")
		}
		if changeWords[setting.Name+"="+setting.Default] == "" {
			continue
		}
		for _, value := range values {
			if changeWords[setting.Name+"="+value] == "" {
				t.Errorf("%s=%s has no words", setting.Name, value)
			}
			unused--
		}
	}
	if unused != 0 {
		t.Errorf("%d words are for no setting", unused)
	}
}
