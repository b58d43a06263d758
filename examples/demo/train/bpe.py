"""A byte-level BPE tokenizer: all 256 bytes, learned merges, then the special tokens."""

import collections
import functools
import re

SPECIAL_TOKENS = ["<|endoftext|>", "<|im_start|>", "<|im_end|>"]
# GPT-2's word pattern as it acts on ASCII, which is all that the training text holds.
WORD = re.compile(r"<\|\w+\|>|'(?:s|t|re|ve|m|ll|d)| ?[A-Za-z]+| ?\d+| ?(?:(?!<\|)[^\sA-Za-z\d])+|\s+(?!\S)|\s+")


def byte_alphabet():
    """The printable character that stands for each byte in tokenizer.json."""
    printable = {*range(33, 127), *range(161, 173), *range(174, 256)}
    spare = iter(range(256, 512))
    return [chr(byte if byte in printable else next(spare)) for byte in range(256)]


ALPHABET = byte_alphabet()


def spell(word):
    return tuple(ALPHABET[byte] for byte in word.encode())


def merge(pieces, pair):
    merged = []
    for piece in pieces:
        if merged and (merged[-1], piece) == pair:
            merged[-1] += piece
        else:
            merged.append(piece)
    return tuple(merged)


class Tokenizer:
    def __init__(self, texts, size):
        # Digits stay single tokens: numbers are then easy to copy.
        words = collections.Counter(
            spell(word) for text in texts for word in WORD.findall(text)
            if word not in SPECIAL_TOKENS and not word[-1].isdigit()
        )
        words = {word: count for word, count in words.items() if count > 2}
        self.ids = {piece: byte for byte, piece in enumerate(ALPHABET)}
        self.ranks = {}
        while len(self.ids) < size - len(SPECIAL_TOKENS):
            pairs = collections.Counter()
            for word, count in words.items():
                for pair in zip(word, word[1:]):
                    pairs[pair] += count
            best = max(pairs, key=pairs.get)
            self.ranks[best] = len(self.ranks)
            self.ids.setdefault("".join(best), len(self.ids))
            words = {merge(word, best): count for word, count in words.items()}
        for token in SPECIAL_TOKENS:
            self.ids[token] = len(self.ids)

    @functools.lru_cache(maxsize=100_000)
    def encode_word(self, word):
        pieces = (word,) if word in SPECIAL_TOKENS else spell(word)
        while known := [pair for pair in zip(pieces, pieces[1:]) if pair in self.ranks]:
            pieces = merge(pieces, min(known, key=self.ranks.get))
        return [self.ids[piece] for piece in pieces]

    def encode(self, text):
        return [token for word in WORD.findall(text) for token in self.encode_word(word)]

    def to_json(self):
        byte_level = {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": False, "use_regex": True}
        flags = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": False, "special": True}
        return {
            "version": "1.0",
            "added_tokens": [{"id": self.ids[token], "content": token, **flags} for token in SPECIAL_TOKENS],
            "normalizer": None,
            "pre_tokenizer": byte_level,
            "post_processor": byte_level,
            "decoder": byte_level,
            "model": {
                "type": "BPE", "unk_token": None, "byte_fallback": False,
                "vocab": self.ids, "merges": [" ".join(pair) for pair in self.ranks],
            },
        }
