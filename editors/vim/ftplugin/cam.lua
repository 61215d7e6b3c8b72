-- Attaches `camscript lsp` in Neovim 0.7 or later. One server takes every buffer.
local command = vim.g.camscript_command or "camscript"
if vim.fn.executable(command) == 0 then
  return
end

local config = { name = "camscript", cmd = { command, "lsp" } }
if vim.lsp.start then
  vim.lsp.start(config)
else
  if not vim.lsp.get_client_by_id(vim.g.camscript_client or -1) then
    vim.g.camscript_client = vim.lsp.start_client(config)
  end
  vim.lsp.buf_attach_client(0, vim.g.camscript_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end
