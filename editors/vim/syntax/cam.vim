" Colours for camscript. The two word lists are generated.
if exists('b:current_syntax')
  finish
endif

syntax keyword camKeyword module function if else for let each include use true false undef
syntax match camBuiltin /\<\(abs\|acos\|adaptive\|area\|asin\|assembly\|assert\|atan\|atan2\|bezier\|bodies\|bore\|bounds\|ceil\|chamfer\|children\|chr\|circle\|clamp\|cnc_cut_outline\|color\|comment\|concat\|coolant\|cos\|counterbore\|countersink\|cross\|cube\|current_tool\|curved_of\|cut\|cut_skins\|cutarc\|cutarcNECC\|cutarcNECW\|cutarcNWCC\|cutarcNWCW\|cutarcSECC\|cutarcSECW\|cutarcSWCC\|cutarcSWCW\|cutkeyhole\|cutroundover\|cylinder\|difference\|dogbone\|draw\|drill\|dropcutter\|dwell\|echo\|engrave\|exp\|face\|feeds\|figure\|fillet\|find_chamfers\|find_curved\|find_holes\|find_parts\|find_pockets\|flats\|flip\|floor\|floors_of\|format_length\|gcode\|getxpos\|getypos\|getzpos\|group\|has_tool\|holes_of\|hull\|ideal_outline\|import\|in_stock\|intersection\|is_bool\|is_function\|is_list\|is_num\|is_string\|is_undef\|len\|linear_extrude\|ln\|log\|lookup\|machine\|material\|max\|min\|minkowski\|mirror\|moves\|moves_bounds\|moves_length\|movetosafez\|multmatrix\|nest\|nest_layout\|norm\|offset\|omit\|on_stock\|operation\|ord\|outline\|outline_close\|outline_of\|outline_reverse\|outline_rotate\|outline_shift_x\|outline_shift_xy\|outline_shift_y\|outlines\|parent_module\|part\|part_steps\|path\|pause\|pencil\|piece\|place\|plan_tabs\|pocket\|polygon\|polyhedron\|pow\|probe\|profile\|projection\|rands\|rapid\|recall\|remember\|render\|resize\|rotary_finish\|rotary_rough\|rotate\|rotate_extrude\|rough\|round\|roundover\|run_moves\|scale\|scallop\|screw_size\|screws\|search\|setupstock\|shape_of\|sign\|sin\|smooth_outline_b_curve\|smooth_outline_c_curve\|sphere\|spindle\|spot_drill\|sqrt\|square\|steep_shallow\|stock\|stock_bounds\|str\|stroke\|surface\|table\|tabs\|tan\|tap\|tbone\|text\|threadmill\|tile\|tool\|tool_diameter\|tool_property\|tool_radius\|toolchange\|tools\|translate\|trochoidal\|uncut\|union\|vacuum\|vcarve\|version\|version_num\|volume\|voronoi\|warn\|waterline\|wrap\)\ze\s*(/
syntax match camSpecial /\$\w\+/
syntax match camNumber /\(\<\d\+\.\?\d*\|\.\d\+\)\([eE][-+]\?\d\+\)\?\(mm\|cm\|in\)\?/
syntax match camPath /\(\<\(include\|use\)\s*\)\@<=<[^>]*>/
syntax region camString start=/"/ skip=/\\./ end=/"/
syntax region camComment start=+/\*+ end=+\*/+ contains=@Spell
syntax match camComment +//.*+ contains=@Spell
syntax match camProse +^\s*///.*+ contains=@Spell

highlight default link camKeyword Keyword
highlight default link camBuiltin Function
highlight default link camSpecial Identifier
highlight default link camNumber Number
highlight default link camPath String
highlight default link camString String
highlight default link camComment Comment
highlight default link camProse SpecialComment

let b:current_syntax = 'cam'
