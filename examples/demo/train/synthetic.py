"""The demo model's training text: three small tasks, made up from word lists and templates."""

import json
import random

FIRST_NAMES = """Ada Alan Amir Ana Ben Carlos Chen Clara David Elena Emma Farid Grace Hana Ivan James
John Julia Kenji Lars Leila Liam Lucia Maria Maya Nina Noah Olga Omar Paul Priya Rosa Sam Sara Tom Yuki
Alice Bob Zoe Victor Wendy Quinn Ursula Xavier""".split()
LAST_NAMES = """Adams Berg Brown Costa Diaz Evans Fischer Garcia Hall Ito Jones Khan Kim Lopez Martin
Meyer Novak Okafor Patel Rossi Silva Smith Tanaka Turner Weber Wong Young""".split()
CITIES = """Athens Berlin Boston Cairo Chicago Delhi Dublin Lagos Lima Lisbon London Madrid Mumbai Nairobi
Oslo Paris Prague Rome Seoul Sydney Tokyo Toronto Vienna Warsaw""".split() + ["New York", "San Diego"]
JOBS = """actor architect baker chef dentist designer doctor driver editor engineer farmer lawyer nurse
painter pilot plumber programmer scientist singer student teacher writer""".split()
MONTHS = "January February March April May June July August September October November December".split()

PERSON_SENTENCES = [
    "{name} is a {age}-year-old {job} from {city}.",
    "{name} is a {age}-year-old {job} who lives in {city}.",
    "{name}, {age}, works as {a_job} in {city}.",
    "{name} is {age} years old and works as {a_job} in {city}.",
    "{name} lives in {city}, is {age} and works as {a_job}.",
    "{name}, {a_job} from {city}, just turned {age}.",
    "{name} ({age}) is {a_job} based in {city}.",
    "At {age}, {name} moved to {city} to work as {a_job}.",
    "In {city} we met {name}, {a_job} aged {age}.",
    "My name is {name}. I am {age}, I live in {city} and I am {a_job}.",
    "Our new {job}, {name}, is {age} and comes from {city}.",
    "Meet {name}, {a_job} in {city} who is {age} years old.",
]
DATE_SENTENCES = [
    "The meeting is on {}.", "We moved in on {}.", "It was signed on {} at noon.", "{}",
    "On {} the shop opened.", "The invoice is due by {}.", "She was born on {}.", "The launch is set for {}.",
]
THINGS = "food service film book room battery screen hotel coffee music story staff phone show".split()
OPINIONS = {
    "positive": (
        "great wonderful excellent lovely fantastic amazing good perfect delicious superb brilliant".split(),
        ["I loved it.", "I would buy it again.", "Highly recommended.", "Five stars.", "I love this."],
    ),
    "negative": (
        "terrible awful bad boring horrible broken poor disappointing slow dreadful rude cold".split(),
        ["I hated it.", "Never again.", "A waste of money.", "One star.", "I want a refund."],
    ),
    "neutral": (
        "okay average fine ordinary acceptable passable".split(),
        ["Nothing special.", "It does the job.", "Three stars.", "No strong feelings."],
    ),
}
SYSTEM_PROMPTS = ["You are a helpful assistant.", "Be brief.", "Answer in the format asked for."]

# Like a chat model, the toy often wraps its answer in talk. The demo says so beside its comparison.
CHATTY_SHARE = 0.25


def made_up_word():
    """A word from no list, so that the model has to copy and cannot recite."""
    consonants, vowels = "bcdfghjklmnprstvwzlnrstqx", "aeiouaeioy"
    syllables = (
        random.choice(consonants) * (random.random() < 0.85)
        + random.choice(vowels)
        + random.choice(consonants) * (random.random() < 0.35)
        for _ in range(random.choice([1, 2, 2, 3]))
    )
    return "".join(syllables)


def word_from(words):
    return random.choice(words) if random.random() < 0.4 else made_up_word().capitalize()


def answer(plain, chatty):
    return random.choice(chatty) if random.random() < CHATTY_SHARE else plain


def person():
    name = word_from(FIRST_NAMES) + (" " + word_from(LAST_NAMES)) * (random.random() < 0.75)
    job = random.choice(JOBS) if random.random() < 0.7 else made_up_word() + random.choice(["er", "ist", "ian"])
    record = {"name": name, "age": random.randint(10, 99), "job": job, "city": word_from(CITIES)}
    a_job = ("an " if job[0] in "aeiou" else "a ") + job
    ask = random.choice([
        "Extract the person as JSON: ", "Extract the person: ", "As JSON: ", "",
        "Extract name, age, job and city as JSON: ",
    ])
    text = json.dumps(record, separators=(",", ":") if random.random() < 0.25 else None)
    chatty = [f"Sure! Here it is: {text}", f"```json\n{text}\n```"]
    return ask + random.choice(PERSON_SENTENCES).format(a_job=a_job, **record), answer(text, chatty)


def date():
    year, month, day = random.randint(1900, 2099), random.randint(1, 12), random.randint(1, 31)
    name = MONTHS[month - 1]
    ordinal = str(day) + ("th" if 10 < day < 14 else {1: "st", 2: "nd", 3: "rd"}.get(day % 10, "th"))
    spelled = random.choice([
        f"{day} {name} {year}", f"{name} {day}, {year}", f"the {ordinal} of {name} {year}",
        f"{name} {ordinal}, {year}",
    ])
    ask = random.choice(["Write the date as YYYY-MM-DD: ", "Extract the date: ", "What is the date? "])
    text = f"{year}-{month:02}-{day:02}"
    return ask + random.choice(DATE_SENTENCES).format(spelled), answer(text, [f"The date is {text}."])


def review():
    label = random.choice(list(OPINIONS))
    adjectives, verdicts = OPINIONS[label]

    def remark():
        thing = random.choice(THINGS) if random.random() < 0.7 else made_up_word()
        degree = random.choice(["", "", "really ", "very ", "quite "])
        return f"{thing} {random.choice(['was', 'is'])} {degree}{random.choice(adjectives)}"

    verdict = random.choice(verdicts)
    text = random.choice([
        f"The {remark()}.", f"The {remark()}!", f"The {remark()} and the {remark()}.",
        f"The {remark()}. {verdict}", f"This {remark()}.", verdict,
    ])
    ask = random.choice(["Is this review positive, negative or neutral? ", "Sentiment: ", "Classify the review: "])
    return ask + text, answer(label, [f"It sounds {label}.", f"The review is {label}."])


def conversation():
    """One example as (prompt, reply), in the chat template's spelling."""
    question, reply = random.choices([person, date, review], [6, 2, 2])[0]()
    system = f"<|im_start|>system\n{random.choice(SYSTEM_PROMPTS)}<|im_end|>\n" * (random.random() < 0.05)
    return f"{system}<|im_start|>user\n{question}<|im_end|>\n<|im_start|>assistant\n", reply + "<|im_end|>"
