-- Drives the server through Neovim's own client. The test suite opens a buffer and runs this.
local PATIENCE = 120000

local function ask(method, line, column)
  vim.api.nvim_win_set_cursor(0, { line, column })
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE)))
  return assert(answer.result, method .. " gave nothing")
end

local function await(code)
  local function found()
    return vim.diagnostic.get(0)[1]
  end
  assert(vim.wait(PATIENCE, function()
    return found() ~= nil and (found().code or found().user_data.lsp.code) == code
  end), "no " .. code)
  return found()
end

local passed, failure = pcall(function()
  assert(vim.bo.filetype == "cam")
  assert(vim.fn.synIDattr(vim.fn.synID(3, 1, 1), "name") == "camBuiltin")

  -- Neovim turns the protocol's columns into bytes, so this holds only if both count alike.
  local slip = await("unknown-name")
  assert(vim.fn.getline(3):sub(slip.col + 1, slip.end_col) == "dpeth")

  assert(ask("hover", 2, 7).contents.value:find("lerp(a, b, t)", 1, true))
  assert(ask("signatureHelp", 2, 14).activeParameter == 1)
  assert(#vim.tbl_filter(function(item)
    return item.label == "depth"
  end, ask("completion", 3, 14)) == 1)
  assert(ask("documentSymbol", 1, 0)[1].name == "depth")
  local target = ask("definition", 2, 7)
  assert(vim.fn.readfile(vim.uri_to_fname(target.uri))[target.range.start.line + 1]:find("^function lerp"))

  vim.lsp.util.apply_text_edits(ask("formatting", 1, 0), vim.api.nvim_get_current_buf(), "utf-16")
  assert(vim.fn.getline(2) == "depth = lerp(1, 3, 0.5);")

  vim.api.nvim_buf_set_lines(0, 2, 3, true, { "setupstock(50, 50, 10" })
  await("syntax")
  vim.api.nvim_buf_set_lines(0, 2, 3, true, { "setupstock(50, 50, 10);", "toolchange(102, 9000);", "rapid(9, 9, -depth);" })
  vim.cmd("write")
  assert(await("rapid-into-stock").lnum == 4)
end)

io.stdout:write(passed and "served\n" or failure .. "\n")
vim.cmd(passed and "quitall!" or "cquit!")
