//! Chunks with copies.

use super::binary::{BinaryCode, Models};
use super::dictionary::History;
use super::input::Input;
use super::{Refusal, Result, frame, met, refuse_if, reserved_if};

const MIN_COPY_LEN: usize = 8;

/// One number of the list, under the models of its field.
fn number(code: &mut BinaryCode, models: &mut [Models; 3]) -> Result<usize> {
    let mut bytes = Vec::new();
    while bytes.len() < 10 && bytes.last().is_none_or(|&byte| byte >= 0x80) {
        bytes.push(code.symbol(&mut models[bytes.len().min(2)])?);
    }
    met("bytes in a number of a copy", bytes.len().min(3));
    Input(&bytes).varint()
}

/// `earlier` is the frame's content before this chunk, and `window` its long window or 0.
pub fn decode(payload: &[u8], len: usize, history: History, earlier: &[u8], window: usize) -> Result<Vec<u8>> {
    let mut input = Input(payload);
    let (rest_len, hidden, count) = (input.varint()?, input.varint()?, input.varint()?);
    refuse_if(rest_len > len, "rest longer than its chunk")?;
    refuse_if(hidden > history.content.len(), "more hidden than the dictionary holds")?;
    refuse_if(count > (len - rest_len) / MIN_COPY_LEN, "too many copies")?;
    met("dictionary is partly hidden", hidden > 0);
    met("chunk has copies", count > 0);
    let list = if count > 0 { input.varint().and_then(|size| input.take(size))? } else { &[] };

    let mut rest = Vec::new();
    if rest_len > 0 {
        let rest_type = input.number(1)?;
        reserved_if(rest_type > 2, "chunk type")?;
        met("type of a rest, or 3 if it is empty", rest_type);
        let seen = History { content: &history.content[..history.content.len() - hidden], ..history };
        rest = frame::simple_payload(input.0, rest_type, rest_len, seen)?;
    } else {
        met("type of a rest, or 3 if it is empty", 3usize);
        refuse_if(!input.is_empty(), "payload for an empty rest")?;
    }

    let (mut all, mut rest) = ([history.content, earlier].concat(), Input(&rest));
    let (start, mut distance) = (all.len(), history.content.len() as u64);
    if count > 0 {
        let (mut code, mut models) = (BinaryCode::new(list)?, [[BinaryCode::FRESH; 3]; 3]);
        for _ in 0..count {
            let [gap, more, change] = models.each_mut().map(|models| number(&mut code, models));
            let (gap, copy_len, change) = (gap?, more?.saturating_add(MIN_COPY_LEN), change? as u64);
            distance =
                if change % 2 == 0 { distance.wrapping_add(change / 2) } else { distance.wrapping_sub(change / 2 + 1) };
            all.extend(rest.take(gap)?);
            refuse_if(copy_len > len - (all.len() - start) - rest.0.len(), "copies past the chunk")?;
            met("copy overlaps itself", distance < copy_len as u64);
            for _ in 0..copy_len {
                let source = (all.len() as u64).checked_sub(distance).filter(|_| distance > 0);
                let source = source.ok_or(Refusal::Invalid("copy from before the history"))? as usize;
                let place = usize::from(source >= history.content.len()) + usize::from(source >= start);
                refuse_if(place == 1 && distance > window as u64, "copy from beyond the long window")?;
                met("copy from the dictionary, an earlier chunk or its own", place);
                all.push(all[source]);
            }
        }
        code.finish(0)?;
    }
    all.extend(rest.0);
    refuse_if(all.len() - start != len, "copies short of the chunk")?;
    Ok(all.split_off(start))
}
