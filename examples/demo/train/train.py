"""Trains the demo model on synthetic text and writes it to ../model.

    apt-get install python3-torch python3-onnx libopenblas0-openmp
    /usr/bin/python3 examples/demo/train/train.py --minutes 18
"""

import argparse
import pathlib
import random
import time

import torch
from torch.nn import functional

from bpe import Tokenizer
from export import write_model
from network import VOCABULARY, Decoder
from synthetic import conversation

BATCH, IGNORED = 32, -100


class Muon(torch.optim.Optimizer):
    """Momentum with each matrix's update made nearly orthogonal (Keller Jordan's Muon)."""

    def __init__(self, matrices, lr):
        super().__init__(matrices, {"lr": lr})

    @torch.no_grad()
    def step(self):
        (group,) = self.param_groups
        for weights in group["params"]:
            momentum = self.state[weights].setdefault("momentum", torch.zeros_like(weights))
            update = weights.grad + 0.9 * momentum.mul_(0.9).add_(weights.grad)
            tall = update.shape[0] > update.shape[1]
            x = (update.T if tall else update) / (update.norm() + 1e-7)
            for _ in range(5):
                gram = x @ x.T
                x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
            weights.mul_(1 - 0.05 * group["lr"]).sub_(x.T if tall else x, alpha=group["lr"])


def summed_loss(decoder, examples):
    """Cross entropy over the replies' tokens; prompts are read but not predicted."""
    length = max(len(prompt) + len(reply) for prompt, reply in examples)
    tokens = torch.tensor([(prompt + reply + [0] * length)[: length - 1] for prompt, reply in examples])
    targets = torch.tensor([
        ([IGNORED] * len(prompt) + reply + [IGNORED] * length)[1:length] for prompt, reply in examples
    ])
    wanted = targets != IGNORED
    return functional.cross_entropy(decoder(tokens, wanted), targets[wanted], reduction="sum")


def main():
    parser = argparse.ArgumentParser(description="Train the demo model.")
    parser.add_argument("--minutes", type=float, default=18)
    parser.add_argument("--out", type=pathlib.Path, default=pathlib.Path(__file__).parent.parent / "model")
    arguments = parser.parse_args()
    random.seed(1)
    torch.manual_seed(1)
    torch.set_flush_denormal(True)

    tokenizer = Tokenizer(["".join(conversation()) for _ in range(3000)], VOCABULARY)
    decoder = Decoder()
    optimizers = {
        Muon(decoder.layers.parameters(), lr=0.012): 0.012,
        torch.optim.AdamW([decoder.embedding, decoder.final_gain], betas=(0.9, 0.98)): 0.006,
    }
    start, step, losses = time.time(), 0, []
    while (progress := (time.time() - start) / 60 / arguments.minutes) < 1:
        step += 1
        examples = [[tokenizer.encode(text) for text in conversation()] for _ in range(BATCH)]
        examples.sort(key=lambda example: len(example[0]) + len(example[1]))
        # Short and long examples run apart, to spend less on padding.
        loss = summed_loss(decoder, examples[:12]) + summed_loss(decoder, examples[12:])
        loss = loss / sum(len(reply) for _, reply in examples)
        decoder.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(decoder.parameters(), 1)
        for optimizer, peak_rate in optimizers.items():
            optimizer.param_groups[0]["lr"] = peak_rate * min(step / 50, 1, (1 - progress) / 0.7)
            optimizer.step()
        losses.append(loss.item())
        if step % 200 == 0:
            print(f"step {step}  {time.time() - start:.0f} s  loss {sum(losses[-200:]) / 200:.4f}", flush=True)
    write_model(arguments.out, decoder, tokenizer.to_json())


if __name__ == "__main__":
    main()
