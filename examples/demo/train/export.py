"""Writes the decoder in the Transformers.js layout, as an ONNX graph with a KV cache.

The graph keeps to opset 14 and IR version 7, which ONNX Runtime 1.14 (in @xenova/transformers 2) reads.
"""

import json

import numpy
import onnx
from onnx import TensorProto, helper, numpy_helper

from network import CONTEXT, EPSILON, FREQUENCIES, HEAD, HEADS, HIDDEN, LAYERS, QUARTER_TURN, VOCABULARY, WIDTH

# ChatML, with tools and tool calls in Hermes tags. The model was not trained on tools.
CHAT_TEMPLATE = (
    r"{% if tools %}{{ '<|im_start|>system\n<tools>\n' }}"
    r"{% for tool in tools %}{{ tool | tojson }}{{ '\n' }}{% endfor %}"
    r"{{ '</tools>\nCall a tool in <tool_call></tool_call> tags.<|im_end|>\n' }}{% endif %}"
    r"{% for message in messages %}{{ '<|im_start|>' + message.role + '\n' }}"
    r"{% if message.content %}{{ message.content }}{% endif %}"
    r"{% if message.tool_calls %}{% for call in message.tool_calls %}"
    r"""{{ '<tool_call>\n{"name": "' + call.function.name + '", "arguments": ' }}"""
    r"{% if call.function.arguments is string %}{{ call.function.arguments }}"
    r"{% else %}{{ call.function.arguments | tojson }}{% endif %}"
    r"{{ '}\n</tool_call>' }}{% endfor %}{% endif %}"
    r"{{ '<|im_end|>\n' }}{% endfor %}"
    r"{% if add_generation_prompt %}{{ '<|im_start|>assistant\n' }}{% endif %}"
)


class Graph:
    """`graph.Add(a, b)` appends a node and returns its output's name. Inputs that are not names are constants."""

    def __init__(self):
        self.nodes, self.constants = [], []

    def constant(self, value):
        array = value.detach().numpy() if hasattr(value, "detach") else numpy.array(value)
        array = array.astype(numpy.float32 if array.dtype.kind == "f" else numpy.int64)
        self.constants.append(numpy_helper.from_array(array, f"constant{len(self.constants)}"))
        return self.constants[-1].name

    def __getattr__(self, operator):
        def add_node(*inputs, output=None, **attributes):
            names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
            output = output or f"value{len(self.nodes)}"
            self.nodes.append(helper.make_node(operator, names, [output], **attributes))
            return output

        return add_node


def attention_bias(g):
    """Hides padding, and from each new token the tokens after it, however many are cached."""
    new, total = (g.Gather(g.Shape(name), 1) for name in ("input_ids", "attention_mask"))
    keys = g.Cast(g.Range(0, total, 1), to=TensorProto.FLOAT)
    queries = g.Cast(g.Range(g.Sub(total, new), total, 1), to=TensorProto.FLOAT)
    ahead = g.Relu(g.Sub(keys, g.Unsqueeze(queries, [1])))
    padding = g.Unsqueeze(g.Sub(1.0, g.Cast("attention_mask", to=TensorProto.FLOAT)), [1, 2])
    return g.Mul(g.Add(ahead, padding), -1e9)


def build_onnx(decoder):
    g = Graph()
    bias = attention_bias(g)
    angles = g.Mul(g.Unsqueeze(g.Cast("position_ids", to=TensorProto.FLOAT), [1, 3]), FREQUENCIES)
    cos, sin = g.Cos(angles), g.Sin(angles)

    def normalize(x):
        return g.Div(x, g.Sqrt(g.Add(g.ReduceMean(g.Mul(x, x), axes=[-1]), EPSILON)))

    def heads(x, weights):
        return g.Transpose(g.Reshape(g.MatMul(x, weights), [0, 0, HEADS, HEAD]), perm=[0, 2, 1, 3])

    def rotate(x):
        return g.Add(g.Mul(x, cos), g.Mul(g.MatMul(x, QUARTER_TURN), sin))

    def cached(name, new):
        return g.Concat(f"past_key_values.{name}", new, axis=2, output=f"present.{name}")

    embedding = g.constant(decoder.embedding)
    x = g.Gather(embedding, "input_ids")
    for index, layer in enumerate(decoder.layers):
        normal = normalize(x)
        query = rotate(heads(normal, layer.query * HEAD**-0.5))
        key = cached(f"{index}.key", rotate(heads(normal, layer.key)))
        value = cached(f"{index}.value", heads(normal, layer.value))
        attention = g.Softmax(g.Add(g.MatMul(query, g.Transpose(key, perm=[0, 1, 3, 2])), bias), axis=-1)
        attended = g.Reshape(g.Transpose(g.MatMul(attention, value), perm=[0, 2, 1, 3]), [0, 0, WIDTH])
        x = g.Add(x, g.MatMul(attended, layer.output))
        normal = normalize(x)
        gate = g.MatMul(normal, layer.gate)
        x = g.Add(x, g.MatMul(g.Mul(g.Mul(gate, g.Sigmoid(gate)), g.MatMul(normal, layer.up)), layer.down))
    g.MatMul(g.Mul(normalize(x), decoder.final_gain), g.Transpose(embedding, perm=[1, 0]), output="logits")

    def integers(name, length):
        return helper.make_tensor_value_info(name, TensorProto.INT64, ["batch_size", length])

    def floats(name, *shape):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch_size", *shape])

    caches = [f"{index}.{part}" for index in range(LAYERS) for part in ("key", "value")]
    inputs = [
        integers("input_ids", "sequence_length"),
        integers("attention_mask", "total_sequence_length"),
        integers("position_ids", "sequence_length"),
        *(floats(f"past_key_values.{name}", HEADS, "past_sequence_length", HEAD) for name in caches),
    ]
    outputs = [
        floats("logits", "sequence_length", VOCABULARY),
        *(floats(f"present.{name}", HEADS, "total_sequence_length", HEAD) for name in caches),
    ]
    graph = helper.make_graph(g.nodes, "demo", inputs, outputs, g.constants)
    model = helper.make_model(graph, ir_version=7, opset_imports=[helper.make_opsetid("", 14)])
    onnx.checker.check_model(model)
    return model


def write_model(folder, decoder, tokenizer_json):
    ids = tokenizer_json["model"]["vocab"]
    token_ids = {"eos_token_id": ids["<|im_end|>"], "pad_token_id": ids["<|endoftext|>"]}
    files = {
        "tokenizer.json": tokenizer_json,
        "generation_config.json": token_ids,
        "config.json": {
            "model_type": "llama", "architectures": ["LlamaForCausalLM"], "vocab_size": VOCABULARY,
            "hidden_size": WIDTH, "intermediate_size": HIDDEN, "num_hidden_layers": LAYERS,
            "num_attention_heads": HEADS, "num_key_value_heads": HEADS, "max_position_embeddings": CONTEXT,
            **token_ids,
        },
        "tokenizer_config.json": {
            "tokenizer_class": "GPT2Tokenizer", "eos_token": "<|im_end|>", "pad_token": "<|endoftext|>",
            "clean_up_tokenization_spaces": False, "model_max_length": CONTEXT, "chat_template": CHAT_TEMPLATE,
        },
    }
    (folder / "onnx").mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content, ensure_ascii=False, indent=2) + "\n", encoding="utf-8")
    onnx.save(build_onnx(decoder), str(folder / "onnx" / "model.onnx"))
