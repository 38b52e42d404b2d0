//! Versions of the format, skippable frames, dictionaries and patches.

use super::*;

#[test]
fn the_format_is_chosen_and_reported() {
    let format_of = |format| {
        let (frame, mut info) =
            (compress(&recip_options { format, ..Default::default() }, b"abc")?, Default::default());
        assert_eq!(c!(recip_peek_frame(&raw mut info, src(&frame), frame.len())), RECIP_OK);
        Ok(info.format)
    };
    assert_eq!([0, 1, 2].map(format_of), [Ok(2), Ok(1), Ok(2)]);
    assert_eq!([3, 257].map(format_of), [Err(RECIP_ERROR_INVALID_ARGUMENT); 2]);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn the_structs_have_the_sizes_of_the_first_release() {
    assert_eq!(
        [size_of::<recip_options>(), size_of::<recip_decode_options>(), size_of::<recip_frame_info>()],
        [128, 136, 72]
    );
}

#[test]
fn skippable_frames_hold_metadata_and_pad() {
    let note = exact_output(99, |out, cap| c!(recip_write_skippable(out, cap, src(b"note"), 4, 7)));
    assert_eq!(note.len(), 4 + RECIP_SKIPPABLE_OVERHEAD);
    let mut file = [&note[..], &compress(&Default::default(), b"abc").unwrap()].concat();
    file.extend(exact_output(99, |out, cap| c!(recip_write_padding(out, cap, file.len() as u64, 64))));
    assert_eq!((file.len(), decompress(&Default::default(), &file, 3)), (64, Ok(b"abc".to_vec())));

    let (mut kind, mut info) = (0, recip_frame_info::default());
    assert_eq!(c!(recip_measure_frame(&raw mut info, src(&file), 64)), RECIP_OK);
    assert_eq!((info.flags & RECIP_SKIPPABLE, info.compressed_size, info.content_size), (RECIP_SKIPPABLE, 16, 0));
    assert_eq!(
        output(4, |out, cap| c!(recip_read_skippable(out, cap, src(&file), 64, &raw mut kind))),
        Ok(b"note".to_vec())
    );
    assert_eq!(kind, 7);
    assert_eq!(c!(recip_read_skippable(null_mut(), 0, src(&file[16..]), 48, null_mut())), RECIP_ERROR_INVALID_ARGUMENT);
}

#[test]
fn a_dictionary_is_trained_set_and_outlived() {
    let text = assets::text(41_000, 1);
    let (samples, content) = text.split_at(40_000);
    let train = |count| {
        output(4096, |out, cap| c!(recip_dictionary_train(out, cap, src(samples), [1000; 40].as_ptr(), count, 0)))
    };
    assert_eq!(train(3), Err(RECIP_ERROR_INVALID_ARGUMENT));
    assert!(last_error(256).contains("too few samples"));
    let bytes = train(40).unwrap();
    let prepare = |len| created(|out| c!(recip_dictionary_create(out, src(&bytes), len)));
    assert_eq!(prepare(bytes.len() - 1), Err(RECIP_ERROR_DAMAGED));
    let dictionary = prepare(bytes.len()).unwrap();
    let id = c!(recip_dictionary_id(dictionary));

    let encoder = created(|out| c!(recip_encoder_create(out, &recip_options::default()))).unwrap();
    let decoder = created(|out| c!(recip_decoder_create(out, &recip_decode_options::default()))).unwrap();
    let encode = || output(2000, |out, cap| c!(recip_encoder_compress(encoder, out, cap, src(content), 1000))).unwrap();
    let decode = |frame: &[u8]| {
        output(1000, |out, cap| c!(recip_decoder_decompress(decoder, out, cap, src(frame), frame.len())))
    };
    let without = encode();
    assert_eq!(c!(recip_encoder_set_dictionary(encoder, dictionary)), RECIP_OK);
    assert_eq!(decode(&encode()), Err(RECIP_ERROR_WRONG_DICTIONARY));
    assert!(last_error(256).contains(&format!("{id:08x}")));
    assert_eq!(c!(recip_decoder_set_dictionary(decoder, dictionary)), RECIP_OK);
    assert_eq!(compress(&recip_options { dictionary, ..Default::default() }, content), Ok(encode()));
    c!(recip_dictionary_destroy(dictionary));

    let (frame, mut info) = (encode(), recip_frame_info::default());
    assert!(frame.len() < without.len() && decode(&frame).unwrap() == content);
    assert_eq!(c!(recip_peek_frame(&raw mut info, src(&frame), frame.len())), RECIP_OK);
    assert_eq!((info.flags, i64::from(info.dictionary_id)), (RECIP_HAS_DICTIONARY, id));
    assert_eq!(
        [c!(recip_encoder_set_dictionary(encoder, null())), c!(recip_decoder_set_dictionary(decoder, null()))],
        [RECIP_OK; 2]
    );
    assert_eq!((encode(), decode(&frame)), (without, Err(RECIP_ERROR_WRONG_DICTIONARY)));
    c!(recip_encoder_destroy(encoder));
    c!(recip_decoder_destroy(decoder));
}

#[test]
fn a_patch_has_far_repeats_and_varying_chunks() {
    let (old, added) = (assets::noise(300_000, 2), assets::noise(20_000, 3));
    let new = [&added[..], &old, &added].concat();
    let dictionary = created(|out| c!(recip_dictionary_create_from_content(out, src(&old), old.len()))).unwrap();
    let options = recip_options {
        dictionary,
        long_window: 330_000,
        flags: RECIP_RSYNCABLE,
        chunk_size: 1 << 16,
        ..Default::default()
    };
    let (patch, mut info) = (compress(&options, &new).unwrap(), recip_frame_info::default());
    assert_eq!(c!(recip_peek_frame(&raw mut info, src(&patch), patch.len())), RECIP_OK);
    assert_eq!((info.flags, info.long_window), (RECIP_HAS_DICTIONARY | RECIP_RSYNCABLE, 330_000));
    let apply = |max_window| {
        decompress(&recip_decode_options { dictionary, max_window, ..Default::default() }, &patch, new.len())
    };
    assert!(patch.len() < 21_000 && apply(0).unwrap() == new);
    assert_eq!(apply(329_999), Err(RECIP_ERROR_WINDOW_LIMIT));
    c!(recip_dictionary_destroy(dictionary));
}
