package text

import (
	"math"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// notation is how a locale writes numbers. The last group of digits has three, and the others have group.
type notation struct {
	separator, point string
	group            int
}

var english = notation{",", ".", 3}

var notations = func() map[string]notation {
	byLocale := map[string]notation{}
	for style, locales := range map[notation]string{
		english: `ar_AE ar_BH ar_DZ ar_EG ar_IN ar_IQ ar_JO ar_KW ar_LB ar_LY ar_MA ar_OM ar_QA ar_SD ar_SY ar_TN ar_YE
			en_AU en_CA en_GB en_NZ en_PH en_US en_ZA en_ZW es_DO es_GT es_HN es_MX es_NI es_PA es_PE es_PR es_SV es_US
			gu_IN he_IL hi_IN ja_JP ko_KR ms_MY th_TH ur_PK zh_CN zh_HK zh_TW`,
		{".", ",", 3}: `be_BY da_DK de_BE de_DE de_LU es_AR es_BO es_CL es_CO es_EC es_ES es_PY es_UY es_VE fo_FO hu_HU
			id_ID is_IS lt_LT mn_MN nb_NO no_NO ro_RO ru_UA sq_AL tr_TR uk_UA vi_VN`,
		{"", ",", 3}: `ca_ES de_AT el_GR eu_ES fr_BE fr_CA fr_CH fr_FR fr_LU gl_ES hr_HR it_IT nl_BE nl_NL pl_PL pt_BR
			pt_PT sl_SI`,
		{" ", ",", 3}:    "cs_CZ es_CR et_EE fi_FI lv_LV mk_MK ru_RU sk_SK sv_FI sv_SE",
		{"", ".", 3}:     "ar_SA sr_RS",
		{"\x00", ",", 3}: "bg_BG",
		{"'", ",", 3}:    "it_CH rm_CH",
		{"'", ".", 3}:    "de_CH",
		{",", ".", 2}:    "en_IN ta_IN te_IN",
	} {
		for _, locale := range strings.Fields(locales) {
			byLocale[strings.ToLower(locale)] = style
		}
	}
	return byLocale
}()

func notationOf(c *expr.Context, locale types.Value) notation {
	name := "NULL"
	if !locale.IsNull() {
		name = locale.Text()
	}
	style, isKnown := notations[strings.ToLower(name)]
	if !isKnown {
		c.Warnf(sqlerr.UnknownLocale, "Unknown locale: '%.64s'", name)
		return english
	}
	return style
}

func (n notation) write(numeral string) string {
	whole, fraction, hasFraction := strings.Cut(numeral, ".")
	if hasFraction {
		fraction = n.point + fraction
	}
	for size := 3; len(strings.TrimPrefix(whole, "-")) > size; size = n.group {
		whole, fraction = whole[:len(whole)-size], n.separator+whole[len(whole)-size:]+fraction
	}
	return whole + fraction
}

func bindFormat(c *expr.Context, args []expr.Expr) expr.Expr {
	number, length := function.ToSoleNumber(c, args[0]), uint64(types.DisplayLength(args[0].Type()))
	if args[0].Type().Code == types.Double {
		length = max(length, uint64(types.DoubleType.Length))
	} else if number.Type().Class() != types.Floats {
		number = function.ToDecimal(c, number)
	}
	operands := []expr.Expr{number, ToCount(c, args[1])}
	if len(args) == 3 {
		operands = append(operands, function.ToString(c, args[2]))
	}
	return formatted(Plain(c, length+length/3+types.MaxScale+2), operands)
}

func formatted(t types.Type, operands []expr.Expr) expr.Expr {
	isFloat := operands[0].Type().Class() == types.Floats
	return takingNull(Call("format", t, func(c *expr.Context, args []types.Value) types.Value {
		style, scale := english, int(max(0, min(args[1].Int(), types.MaxScale)))
		if len(args) == 3 {
			style = notationOf(c, args[2])
		}
		switch {
		case args[0].IsNull() || args[1].IsNull():
			return types.Value{}
		case isFloat:
			return types.StringValue(style.write(fixedPoint(args[0].Float(), scale)))
		}
		return types.StringValue(style.write(args[0].Decimal().Round(scale, types.HalfAway).String()))
	}, operands...))
}

// fixedPoint rounds as ROUND does, which for a DOUBLE is to the even digit.
func fixedPoint(f float64, scale int) string {
	if scaled := f * math.Pow10(scale); !math.IsInf(scaled, 0) {
		f = math.RoundToEven(scaled) / math.Pow10(scale)
	}
	digits := types.ExactOfFloat(math.Abs(f)).Round(scale, types.HalfAway).String()
	if math.Signbit(f) {
		return "-" + digits
	}
	return digits
}
