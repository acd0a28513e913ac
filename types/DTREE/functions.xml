<!--
  Trees as values, for any type: copy the children of document('hdps:DTREE/functions.xml').
  A tree is the list [name, content, branches], and each branch is a tree. Nodes are numbered from 1,
  each before its branches. A name belongs to a place, and stays when another tree is put there.
-->
<INVARIANTS xmlns="urn:HDPS">
  <FUNCTION NAME="tree_size" TAKES="tree" IS="1 + sum(tree_size(branch) for branch in tree[3])"/>
  <FUNCTION NAME="tree_names" TAKES="tree" IS="flatten(tree[1], [tree_names(branch) for branch in tree[3]])"/>
  <FUNCTION NAME="tree_part" TAKES="tree, n" IS="if(n = 1, tree, _part_among(tree[3], 1, n - 1))"/>
  <FUNCTION NAME="_part_among" TAKES="trees, k, n"
      IS="if(n le tree_size(trees[k]), tree_part(trees[k], n), _part_among(trees, k + 1, n - tree_size(trees[k])))"/>
  <FUNCTION NAME="tree_find" TAKES="tree, name"
      IS="if(contains(tree_names(tree), name), tree_part(tree, match(name, tree_names(tree), 0)),
             error(concat('the tree has no branch `', name, '`'), 'tree_names gives the branches that it has'))"/>
  <FUNCTION NAME="tree_graft" TAKES="tree, n, part"
      IS="if(n = 1, [tree[1], part[2], part[3]], if(n lt 1 or n > tree_size(tree), tree, [tree[1], tree[2],
             [tree_graft(tree[3][k], n - 1 - sum(tree_size(tree[3][j]) for j in range(1, k - 1)), part)
              for k in range(1, rows(tree[3]))]]))"/>
  <FUNCTION NAME="tree_replace" TAKES="tree, name, part"
      IS="if(tree[1] = name, [tree[1], part[2], part[3]],
             [tree[1], tree[2], [tree_replace(branch, name, part) for branch in tree[3]]])"/>
  <!-- `cut` and `take` are shares from 0 to 1, which choose a node in each tree. -->
  <FUNCTION NAME="tree_cross" TAKES="first, second, cut, take"
      IS="tree_graft(first, _node_at(first, cut), tree_part(second, _node_at(second, take)))"/>
  <FUNCTION NAME="_node_at" TAKES="tree, share" IS="min(tree_size(tree), 1 + int(share * tree_size(tree)))"/>
</INVARIANTS>
