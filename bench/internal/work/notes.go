// Package work makes the notes and the access rules that every contestant is given. All of it follows from a
// note's number, so that each process can make it for itself and any answer can be checked.
package work

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
)

const (
	// BodySize is the usual size of a note.
	BodySize = 2048
	// PerFolder is how many notes share a folder.
	PerFolder = 100
	// Password is that of every account in a benchmark.
	Password = "only for a benchmark"

	vocabularySize = 100_000
)

// vocabulary holds made-up words, the commonest first. As in a language, the common ones are short.
var vocabulary = sync.OnceValue(func() []string {
	const consonants, vowels = "bcdfghlmnprstvw", "aeiou"
	random := rand.New(rand.NewPCG(1, 0))
	words := make([]string, 0, vocabularySize)
	known := map[string]bool{}
	for len(words) < vocabularySize {
		word := make([]byte, 2+int(1.2*math.Log10(float64(len(words)+1)))+random.IntN(3))
		for i := range word {
			letters := [...]string{consonants, vowels}[i%2]
			word[i] = letters[random.IntN(len(letters))]
		}
		if !known[string(word)] {
			known[string(word)] = true
			words = append(words, string(word))
		}
	}
	return words
})

// word draws by Zipf's law: the word of rank r comes with a chance near 1/r.
func word(random *rand.Rand) string {
	return vocabulary()[int(math.Pow(vocabularySize, random.Float64()))-1]
}

func capital(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

// Title is unique to note i.
func Title(i int) string {
	random := rand.New(rand.NewPCG(2, uint64(i)))
	return fmt.Sprintf("%s %s %d", capital(word(random)), word(random), i)
}

// Ref is a word that only the body of note i holds, as its last.
func Ref(i int) string { return fmt.Sprintf("k%08d", i) }

// Body is the text of note i: sentences and paragraphs, of exactly size bytes.
func Body(i, size int) string {
	random := rand.New(rand.NewPCG(3, uint64(i)))
	end := "\n\n" + Ref(i) + "\n"
	text := append(make([]byte, 0, size), capital(word(random))...)
	for {
		gap, next := " ", word(random)
		switch n := random.IntN(70); {
		case n == 0:
			gap, next = ".\n\n", capital(next)
		case n < 5:
			gap, next = ". ", capital(next)
		case n < 9:
			gap = ", "
		}
		if len(text)+len(gap)+len(next)+len(end) > size {
			return string(text) + strings.Repeat(".", size-len(text)-len(end)) + end
		}
		text = append(append(text, gap...), next...)
	}
}

// Shared reports whether note i is somebody else's, and shared with the reader. Every other note is.
func Shared(i int) bool { return i%2 == 1 }

// Folder is the number of the folder that holds note i. It is odd for the shared notes.
func Folder(i int) int { return i/(2*PerFolder)*2 + i%2 }

// Path is where note i lies in a folder of files.
func Path(i int) string { return fmt.Sprintf("%s/%s.md", FolderTitle(Folder(i)), Title(i)) }

// FolderTitle is unique to a folder.
func FolderTitle(folder int) string { return fmt.Sprint("Folder ", folder) }

// Scatter turns a count into a number below n, so that work goes all over the notes and not through them in order.
func Scatter(count, n int) int { return int(uint64(count) * 2654435761 % uint64(n)) }
