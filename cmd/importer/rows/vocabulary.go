package rows

import (
	"regexp"
	"strings"
)

// sureNames are common as the last word of a column's name, and rare as a value.
var sureNames = wordSet(`
	id uuid guid key code name title label type kind category description comment note remark text value
	source src target dst dest destination from to subject predicate object head tail relation relationship
	node vertex edge email mail url uri address city country region state status tag hashtag word term
	column col field attribute property gender language lang date timestamp version
	nom prénom ville pays nombre apellido ciudad país nome cidade città naam stadt ort titel bezeichnung
	имя название город 名前 氏名 名称 姓名 이름`)

// commonNames are common as names, but are values too: friend, manager, User.
var commonNames = wordSet(`
	account action actor airline airport album alias animal answer area article artist author book branch brand breed
	callee caller capital child children class client club color colour command company content continent county course
	currency customer day definition department dependency dept director district division domain employee employer
	end entity event family father file first followee follower folder food format friend fruit function genre genus
	grade group hobby home host ingredient item job keyword last left level line link location login make manager
	meaning member message method model module month mother movie nationality number occupation office org
	organisation organization origin owner package page path people person phone place planet player position priority
	product profession project province publisher question rank receiver recipient relative reply repo result right
	role room school section sender sentence service shape site size skill song species sport start station store
	street student supplier symbol synonym table task teacher team topic total town translation unit user vendor
	year zone land wert parent dish drink flavor flavour greeting quote phrase habitat diet sound material
	university college faculty hospital suburb borough river mountain island instrument symptom
	disease drug gene protein plant bird car vehicle device browser platform website homepage handle nick
	english german french spanish abbreviation acronym spouse sibling mentor supervisor boss`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// nameWords splits firstName, FIRST_NAME and "first name 2" alike.
var nameWords = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\p{Lo}+`)

func lastWord(name string) string {
	words := nameWords.FindAllString(name, -1)
	if len(words) == 0 {
		return ""
	}
	return strings.ToLower(words[len(words)-1])
}

var (
	// properName matches Ohio State and George_Town, which are values unless they end as First Name does.
	properName    = regexp.MustCompile(`\p{Ll}.*[ _(-]\p{Lu}`)
	properNameEnd = wordSet(`id name code type title description address date key label email url`)
)

func isSureName(field Field) bool {
	word := lastWord(field.Text)
	if properName.MatchString(field.Text) {
		return properNameEnd[word]
	}
	return isListed(sureNames, word) || strings.HasSuffix(word, "name")
}

// isCommonName includes single letters, as in a,b and x,y.
func isCommonName(text string) bool {
	return len(text) == 1 || !properName.MatchString(text) && isListed(commonNames, lastWord(text))
}

func isListed(names map[string]bool, word string) bool {
	return names[word] || len(word) > 3 && names[strings.TrimSuffix(word, "s")]
}
