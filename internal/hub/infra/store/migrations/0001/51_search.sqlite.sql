-- The hub has split and folded the words already; the ascii tokenizer leaves them as they are.
CREATE VIRTUAL TABLE search_words USING fts5 (title, body, content = '', contentless_delete = 1, tokenize = 'ascii');
-- A batch of notes becomes one segment, and segments are merged less often than by default.
INSERT INTO search_words (search_words, rank) VALUES ('hashsize', 8388608);
INSERT INTO search_words (search_words, rank) VALUES ('automerge', 8);

CREATE TRIGGER search_docs_deleted AFTER DELETE ON search_docs BEGIN
  DELETE FROM search_words WHERE rowid = old.num;
END;
