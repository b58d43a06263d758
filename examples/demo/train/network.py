"""A Llama-style decoder: RMS norm, rotary positions, SwiGLU, and logits from the tied embedding."""

import torch
from torch import nn
from torch.nn import functional

VOCABULARY, WIDTH, HIDDEN, LAYERS, HEADS, CONTEXT = 512, 96, 192, 4, 4, 2048
HEAD = WIDTH // HEADS
EPSILON = 1e-5
FREQUENCIES = (10000 ** -(torch.arange(0, HEAD, 2) / HEAD)).repeat(2)
# Multiplying by this matrix turns (a, b) into (-b, a), for the two halves of a head.
QUARTER_TURN = torch.diag(torch.ones(HEAD // 2), HEAD // 2) - torch.diag(torch.ones(HEAD // 2), -HEAD // 2)


def normalize(x):
    return x * torch.rsqrt((x * x).mean(-1, keepdim=True) + EPSILON)


def matrix(rows, columns, scale=1.0):
    return nn.Parameter(torch.randn(rows, columns) * scale * rows**-0.5)


class Layer(nn.Module):
    def __init__(self):
        super().__init__()
        self.query, self.key, self.value = (matrix(WIDTH, WIDTH, 0.7) for _ in range(3))
        self.gate, self.up = matrix(WIDTH, HIDDEN), matrix(WIDTH, HIDDEN)
        self.output, self.down = matrix(WIDTH, WIDTH, 0.05), matrix(HIDDEN, WIDTH, 0.05)

    def forward(self, x, cos, sin, mask):
        normal = normalize(x)
        query, key, value = (
            (normal @ weights).unflatten(-1, (HEADS, HEAD)) for weights in (self.query, self.key, self.value)
        )
        query, key = ((part * cos + part @ QUARTER_TURN * sin).transpose(1, 2) for part in (query, key))
        attention = (query * HEAD**-0.5 @ key.transpose(2, 3) + mask).softmax(-1)
        x = x + (attention @ value.transpose(1, 2)).transpose(1, 2).flatten(2) @ self.output
        normal = normalize(x)
        return x + (functional.silu(normal @ self.gate) * (normal @ self.up)) @ self.down


class Decoder(nn.Module):
    def __init__(self):
        super().__init__()
        self.embedding = nn.Parameter(torch.randn(VOCABULARY, WIDTH) * 0.15)
        self.layers = nn.ModuleList(Layer() for _ in range(LAYERS))
        self.final_gain = nn.Parameter(torch.full((WIDTH,), 0.5))

    def forward(self, tokens, wanted):
        """Logits at the positions where `wanted` is true."""
        length = tokens.shape[1]
        angles = torch.arange(length)[:, None, None] * FREQUENCIES
        mask = torch.full((length, length), -1e9).triu(1)
        x = functional.embedding(tokens, self.embedding)
        for layer in self.layers:
            x = layer(x, angles.cos(), angles.sin(), mask)
        return normalize(x[wanted]) * self.final_gain @ self.embedding.T
