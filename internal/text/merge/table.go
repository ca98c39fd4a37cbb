package merge

import (
	"slices"
	"strconv"
	"strings"
)

// A table is the lines [from, to) of a text: a head, a delimiter row and the other rows.
type table struct {
	from, to int
	lines    []string
	head     []string
}

func findTables(lines []string) []table {
	var tables []table
	code := codeLines(lines)
	for i := 0; i+1 < len(lines); i++ {
		if code[i] || !isDelimiterRow(lines[i+1]) || !strings.Contains(lines[i], "|") || isCompound(lines[i]) {
			continue
		}
		end := i + 2
		for end < len(lines) && strings.Contains(lines[end], "|") && parseLine(lines[end]).bullet == "" {
			end++
		}
		tables = append(tables, table{i, end, lines[i:end], cellValues(lines[i])})
		i = end - 1
	}
	return tables
}

// alignTables gives each table the same columns in all three texts, so that its rows can be merged as lines.
// Where that would lose a cell, the table becomes one line, which conflicts as a whole.
func alignTables(p part, budget *int) part {
	base := findTables(p.base)
	if len(base) == 0 {
		return p
	}
	ours, theirs := pairTables(base, findTables(p.ours), budget), pairTables(base, findTables(p.theirs), budget)
	var rewrites [3][]change
	for i := range base {
		if ours[i] == nil || theirs[i] == nil {
			continue
		}
		if slices.Equal(base[i].head, ours[i].head) && slices.Equal(base[i].head, theirs[i].head) {
			continue
		}
		if _, ok := (part{base[i].lines, ours[i].lines, theirs[i].lines}).pick(); ok {
			continue
		}
		versions := [3]table{base[i], *ours[i], *theirs[i]}
		for v, lines := range withSameColumns(versions, budget) {
			rewrites[v] = append(rewrites[v], change{from: versions[v].from, to: versions[v].to, tokens: lines})
		}
	}
	rewritten := func(lines []string, list []change) []string {
		slices.SortFunc(list, func(a, b change) int { return a.from - b.from })
		return apply(lines, 0, len(lines), list)
	}
	return part{rewritten(p.base, rewrites[0]), rewritten(p.ours, rewrites[1]), rewritten(p.theirs, rewrites[2])}
}

// pairTables finds each table of the base in a side: by its text, then by its words, then by its place.
func pairTables(base, side []table, budget *int) []*table {
	flatten := func(tables []table) (lines []string) {
		for _, t := range tables {
			lines = append(lines, strings.ReplaceAll(join(t.lines), "|", " "))
		}
		return lines
	}
	a := align(flatten(base), flatten(side), budget)
	paired := make([]*table, len(base))
	free := func(partners []int) (list []int) {
		for i, partner := range partners {
			if partner < 0 {
				list = append(list, i)
			}
		}
		return list
	}
	xs, ys := free(a.inSide), free(a.inBase)
	if len(xs) == len(ys) {
		for i, x := range xs {
			a.pair(x, ys[i])
		}
	} else {
		for _, p := range similarPairs(a.base, a.side, xs, ys, likeness.plainlySame, budget) {
			a.pair(p.x, p.y)
		}
	}
	for x, y := range a.inSide {
		if y >= 0 {
			paired[x] = &side[y]
		}
	}
	return paired
}

// A grid is a table cut into cells, with an id for each column that holds in all three versions.
type grid struct {
	table
	rows [][]string
	ids  []string
}

func newGrid(t table) grid {
	g := grid{table: t, ids: make([]string, len(t.head))}
	for _, line := range t.lines {
		g.rows = append(g.rows, cells(line))
	}
	return g
}

func (g grid) cell(row, column int) string {
	if column < 0 || column >= len(g.rows[row]) {
		return " "
	}
	return g.rows[row][column]
}

// values counts what a column's cells say, its head included.
func (g grid) values(column int) map[string]int {
	counts := map[string]int{}
	for row := range g.rows {
		if value := strings.TrimSpace(g.cell(row, column)); value != "" && row != 1 {
			counts[value]++
		}
	}
	return counts
}

// assignIDs gives each column the id of the base's column with the same head or, failing that, mostly the same cells.
func (g grid) assignIDs(base grid) {
	assign := func(same func(column, old int) bool) {
		for column := range g.ids {
			for old := 0; old < len(base.ids) && g.ids[column] == ""; old++ {
				if !slices.Contains(g.ids, base.ids[old]) && same(column, old) {
					g.ids[column] = base.ids[old]
				}
			}
		}
	}
	assign(func(column, old int) bool { return g.head[column] == base.head[old] })
	assign(func(column, old int) bool {
		before, after := base.values(old), g.values(column)
		common := 0
		for value := range before {
			common += min(1, after[value])
		}
		return 2*common >= len(before)-1 && (common > 0 || column == old && len(g.ids) == len(base.ids))
	})
	for column, id := range g.ids {
		for n := 0; id == "" || n > 0 && slices.Contains(g.ids, id); n++ {
			id = "new " + strconv.Itoa(n) + " " + g.head[column]
		}
		g.ids[column] = id
	}
}

// withSameColumns rewrites the base's, our and their version of a table.
func withSameColumns(versions [3]table, budget *int) (rewritten [3][]string) {
	var whole [3][]string
	for v, t := range versions {
		whole[v] = []string{join(t.lines)}
		*budget -= (len(t.lines) + len(t.head)) * len(t.head) * max(len(t.head), len(versions[0].head))
	}
	if *budget <= 0 {
		return whole
	}
	grids := [3]grid{newGrid(versions[0]), newGrid(versions[1]), newGrid(versions[2])}
	base, ours, theirs := grids[0], grids[1], grids[2]
	for column := range base.ids {
		base.ids[column] = strconv.Itoa(column)
	}
	ours.assignIDs(base)
	theirs.assignIDs(base)
	if slices.Equal(base.ids, ours.ids) && slices.Equal(base.ids, theirs.ids) {
		return [3][]string{base.lines, ours.lines, theirs.lines}
	}
	columns := mergeSets(part{base.ids, ours.ids, theirs.ids})
	for v, g := range grids {
		if len(columns) == 0 || !g.fits(columns, base) {
			return whole
		}
		rewritten[v] = g.format(columns, grids)
	}
	return rewritten
}

// fits reports whether leaving out all but these columns loses nothing that g has added to the base.
func (g grid) fits(columns []string, base grid) bool {
	for column, id := range g.ids {
		if slices.Contains(columns, id) {
			continue
		}
		before := base.values(slices.Index(base.ids, id))
		for value, count := range g.values(column) {
			if count > before[value] {
				return false
			}
		}
	}
	noExtraCells := all(g.rows, func(row []string) bool { return len(row) <= len(g.ids) })
	return !slices.ContainsFunc(g.lines, isCompound) && noExtraCells
}

// format writes g with the given columns. A column that g lacks is empty, under the head from a version that has it.
func (g grid) format(columns []string, versions [3]grid) []string {
	lines := make([]string, len(g.rows))
	for row := range g.rows {
		list := make([]string, len(columns))
		for i, id := range columns {
			source := g
			for v := 0; row < 2 && !slices.Contains(source.ids, id); v++ {
				source = versions[v]
			}
			list[i] = source.cell(row, slices.Index(source.ids, id))
		}
		lines[row] = formatRow(g.lines[row], list)
	}
	return lines
}
