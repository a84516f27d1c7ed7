package subuser

import (
	"fmt"
	"testing"
)

func TestRosterHasMembersOnlyBesideACreate(t *testing.T) {
	t.Parallel()
	var keptFirst, createdFirst roster
	keptFirst.add(lineage{id: 7, parentID: 1})
	equal(t, "members before a create", len(keptFirst.besideACreate()), 0)
	keptFirst.addCreate()
	equal(t, "members after it", fmt.Sprint(keptFirst.besideACreate()), "[{7 1}]")

	createdFirst.addCreate()
	for _, member := range []lineage{{id: 7, parentID: 1}, {id: 8, parentID: 1}, {id: 9, parentID: 2}} {
		createdFirst.add(member)
	}
	equal(t, "members, one for each parent", len(createdFirst.besideACreate()), 2)
}
