CREATE TABLE search_words (
  num   BIGINT PRIMARY KEY REFERENCES search_docs (num) ON DELETE CASCADE,
  words TSVECTOR NOT NULL
);
CREATE INDEX search_words_index ON search_words USING gin (words);
