use std::ops::Range;

use super::{Entry, Part, SAMPLE};

const fn slice(path: &'static str, blob_id: &'static str, sentences: Range<usize>) -> Option<Part> {
    Some(Part {
        path,
        blob_id,
        sentences,
    })
}

const fn whole(path: &'static str, blob_id: &'static str) -> Option<Part> {
    slice(path, blob_id, 0..usize::MAX)
}

/// The catalogue.
pub static ENTRIES: &[Entry] = &[
    Entry {
        name: SAMPLE,
        about: "English, built in; model-labelled, for trying things out",
        licence: "MIT",
        repository: "",
        commit: "",
        parts: [None, None, None],
    },
    Entry {
        name: super::wsj::NAME,
        about: "Your own copy of the Penn Treebank, in the standard split",
        licence: "LDC",
        repository: "",
        commit: "",
        parts: [None, None, None],
    },
    Entry {
        name: "en_ewt",
        about: "English web text; the main benchmark",
        licence: "CC BY-SA 4.0",
        repository: "UniversalDependencies/UD_English-EWT",
        commit: "15d613d8447b3478787d4c278730a1e48a945efb",
        parts: [
            whole(
                "en_ewt-ud-train.conllu",
                "34731d23bafeeff233fdcee18ffc0254b1aa0e28",
            ),
            whole(
                "en_ewt-ud-dev.conllu",
                "a994b6990643429070ecc6e236d26ad6a04bfefb",
            ),
            whole(
                "en_ewt-ud-test.conllu",
                "c59667960ae967636606f47bc35f132a5557ad39",
            ),
        ],
    },
    Entry {
        name: "en_gum",
        about: "English of many genres, with entities",
        licence: "CC BY-NC-SA 4.0",
        repository: "UniversalDependencies/UD_English-GUM",
        commit: "afb41ee9bca57991125814fa04d96a0e61470c8b",
        parts: [
            whole(
                "en_gum-ud-train.conllu",
                "e159dc6ad8c6cc4d0639fa5062ddf00cb4f14349",
            ),
            whole(
                "en_gum-ud-dev.conllu",
                "c302cf2a8dee9604b33b6f215a0c23efe6fc5971",
            ),
            whole(
                "en_gum-ud-test.conllu",
                "d2efc22fa870b39d17475fefca631e2ba726b523",
            ),
        ],
    },
    Entry {
        name: "en_ewt_srl",
        about: "English web text with semantic roles",
        licence: "CDLA-Sharing 1.0",
        repository: "UniversalPropositions/UP-1.0",
        commit: "b955f2aa8295834fcd0256c131de641116a8443a",
        parts: [
            whole(
                "UP_English-EWT/en_ewt-up-train.conllu",
                "dd8eb16b1bda3787d600735f3b3ad50c4203865c",
            ),
            whole(
                "UP_English-EWT/en_ewt-up-dev.conllu",
                "6a6de224be4d31ac587808f7db61ac1a616825f7",
            ),
            whole(
                "UP_English-EWT/en_ewt-up-test.conllu",
                "d4b0beea7500a4a6e9a008747bc68104bdcfc22b",
            ),
        ],
    },
    Entry {
        name: "en_childes",
        about: "English child language; for testing only",
        licence: "CC BY-SA 4.0",
        repository: "UniversalDependencies/UD_English-CHILDES",
        commit: "1036d3e0348f4a3c867d2951ecc9228c0ca9095f",
        parts: [
            None,
            None,
            whole(
                "en_childes-ud-dev.conllu",
                "376a5d355dd31be33974c97909ddd2320132ffc4",
            ),
        ],
    },
    Entry {
        name: "ar_pud",
        about: "Arabic; one file split 800/100/100",
        licence: "CC BY-SA 3.0",
        repository: "UniversalDependencies/UD_Arabic-PUD",
        commit: "be733f45d21f42d506c62930f806ed2182a5ee3d",
        parts: [
            slice(
                "ar_pud-ud-test.conllu",
                "c9910ddf34196ec5026355809de2e21500b1431b",
                0..800,
            ),
            slice(
                "ar_pud-ud-test.conllu",
                "c9910ddf34196ec5026355809de2e21500b1431b",
                800..900,
            ),
            slice(
                "ar_pud-ud-test.conllu",
                "c9910ddf34196ec5026355809de2e21500b1431b",
                900..1000,
            ),
        ],
    },
    Entry {
        name: "ca_ancora",
        about: "Catalan; trains on 1,500 sentences of the dev file",
        licence: "GPL 3.0",
        repository: "UniversalDependencies/UD_Catalan-AnCora",
        commit: "764d006ca16f2a01db70076610ccabdb6d3f2c1e",
        parts: [
            slice(
                "ca_ancora-ud-dev.conllu",
                "d1370142ece88d79508508a3c157340347e832d9",
                0..1500,
            ),
            slice(
                "ca_ancora-ud-dev.conllu",
                "d1370142ece88d79508508a3c157340347e832d9",
                1500..usize::MAX,
            ),
            whole(
                "ca_ancora-ud-test.conllu",
                "d19a1968519584c9ef194039413e22ec3bb93c32",
            ),
        ],
    },
    Entry {
        name: "cs_cltt",
        about: "Czech legal text, with very long sentences",
        licence: "CC BY-SA 4.0",
        repository: "UniversalDependencies/UD_Czech-CLTT",
        commit: "a0cfb23c6c2161f6e7712e1009c35e9a87448b3f",
        parts: [
            whole(
                "cs_cltt-ud-train.conllu",
                "792dd52182cd9f03e8876429c05665f0a21714ab",
            ),
            whole(
                "cs_cltt-ud-dev.conllu",
                "93be043e9cd406f0240e50080d0e1e56c8648640",
            ),
            whole(
                "cs_cltt-ud-test.conllu",
                "8fac25e263f1ef70added9201a114f1b8f67ec07",
            ),
        ],
    },
    Entry {
        name: "el_gdt",
        about: "Greek",
        licence: "CC BY-NC-SA 3.0",
        repository: "UniversalDependencies/UD_Greek-GDT",
        commit: "1485f849d5ac7fcafa092a75804b41dbb1a3f194",
        parts: [
            whole(
                "el_gdt-ud-train.conllu",
                "ed529e94654c65e784f9185e513a6a7a66980b96",
            ),
            whole(
                "el_gdt-ud-dev.conllu",
                "b5df489f454bdcb75fee125e1ab177d168982c78",
            ),
            whole(
                "el_gdt-ud-test.conllu",
                "a0ce4503f35a4dc193cede25ece33d5a426c607c",
            ),
        ],
    },
    Entry {
        name: "eu_bdt",
        about: "Basque, in UD 1.4",
        licence: "CC BY-NC-SA 3.0",
        repository: "UniversalDependencies/UD_Basque-BDT",
        commit: "566cfad714685124098936789ad453ea1d3b07d0",
        parts: [
            whole(
                "eu-ud-train.conllu",
                "39944cdec0e6af89562ae909b3c0c6d891ab420b",
            ),
            whole(
                "eu-ud-dev.conllu",
                "a6504d299e36f9c60d109b74f225c2ccf3193d0b",
            ),
            whole(
                "eu-ud-test.conllu",
                "10c1080495c3f334a34749b6d93c6e8b4ec4c84c",
            ),
        ],
    },
    Entry {
        name: "hu_szeged",
        about: "Hungarian",
        licence: "CC BY-NC-SA 3.0",
        repository: "UniversalDependencies/UD_Hungarian-Szeged",
        commit: "8f08ba648e6f6345212a721b7cb1ad78c5924f0e",
        parts: [
            whole(
                "hu_szeged-ud-train.conllu",
                "afdf2711fc9d9a2c61e46c98bbedaa0ab902e549",
            ),
            whole(
                "hu_szeged-ud-dev.conllu",
                "12ccd0f80f79b541248c9327e66be7a6dedd4f11",
            ),
            whole(
                "hu_szeged-ud-test.conllu",
                "c73d76d959e4c7fee176e75cc701c419747a53fc",
            ),
        ],
    },
    Entry {
        name: "it_partut",
        about: "Italian",
        licence: "CC BY-NC-SA 4.0",
        repository: "UniversalDependencies/UD_Italian-ParTUT",
        commit: "5fcc2b37885c8609f2301358f55b18a62f90242b",
        parts: [
            whole(
                "it_partut-ud-train.conllu",
                "4a5430f4d131744bb25ee7b112657edf406ef72a",
            ),
            whole(
                "it_partut-ud-dev.conllu",
                "0dbcee25f18e18139af09b24d0bb59aea0004884",
            ),
            whole(
                "it_partut-ud-test.conllu",
                "1255bcc640f383448face49fbddc28e58ea20d72",
            ),
        ],
    },
    Entry {
        name: "tr_imst",
        about: "Turkish",
        licence: "CC BY-NC-SA 3.0",
        repository: "UniversalDependencies/UD_Turkish-IMST",
        commit: "bcd48daa9957794a9137d85a4e2a115cdcdd4b1a",
        parts: [
            whole(
                "tr_imst-ud-train.conllu",
                "f3dddb0d5b74902c0d9b3dc200f4083209189b46",
            ),
            whole(
                "tr_imst-ud-dev.conllu",
                "61853aa178c3bebc1b32de51899894ed5dfe49b3",
            ),
            whole(
                "tr_imst-ud-test.conllu",
                "8d39b6d0864aedfe464511ee93f9db5f598d6cce",
            ),
        ],
    },
    Entry {
        name: "zh_gsd",
        about: "Chinese, in UD 1.4",
        licence: "CC BY-NC-SA 4.0",
        repository: "UniversalDependencies/UD_Chinese-GSD",
        commit: "1daf680fe41f39e71cfe83311121cbd13f954d2e",
        parts: [
            whole(
                "zh-ud-train.conllu",
                "4f2c5f418f91325b313fe3e92c96a03e0eb28a0b",
            ),
            whole(
                "zh-ud-dev.conllu",
                "c3c257cd9afbd0d36e11fdbef6baa1f3182930d8",
            ),
            whole(
                "zh-ud-test.conllu",
                "66102f300942ca571c23411183f4b0884706955f",
            ),
        ],
    },
];
