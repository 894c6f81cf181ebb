//! A safe handle on an OpenJPEG decoder. All of this codec's unsafe code is here.

use std::{
    ffi::{CStr, c_char, c_void},
    mem::MaybeUninit,
    ptr,
};

use euclid::{Box2D, point2, size2};
use openjpeg_sys as opj;

use super::{grid::ReferenceRect, parsing::damaged};
use crate::{
    base::{ReadError, Result, panics},
    io::Bytes,
};

const BUFFER_BYTES: usize = 16 << 10;

/// What the callbacks work on.
struct CallbackState {
    bytes: Box<dyn Bytes>,
    length: u64,
    position: u64,
    /// The first thing that went wrong, which is the cause of the rest.
    failure: Option<ReadError>,
}

/// Decodes areas of a codestream of one tile, at one resolution. It keeps the tile's coded data
/// from one area to the next, unless the area is the whole tile.
pub(super) struct TileDecoder {
    codec: *mut opj::opj_codec_t,
    stream: *mut opj::opj_stream_t,
    image: *mut opj::opj_image_t,
    input: *mut CallbackState,
}

// SAFETY: nothing else holds the four pointers, and OpenJPEG ties none of them to a thread.
unsafe impl Send for TileDecoder {}

/// One component's samples at the decoded resolution, from the reference grid's origin.
pub(super) enum ComponentSpace {}

pub(super) struct DecodedComponent<'a> {
    pub(super) area: Box2D<u64, ComponentSpace>,
    /// Row by row.
    pub(super) samples: &'a [i32],
}

impl TileDecoder {
    pub(super) fn new(codestream: Box<dyn Bytes>, halvings: u32, threads: usize) -> Result<Self> {
        let length = codestream.size();
        let input = Box::into_raw(Box::new(CallbackState {
            bytes: codestream,
            length,
            position: 0,
            failure: None,
        }));
        // SAFETY: handles are checked for null before use, the default parameters are written
        // before they are read, and `input` outlives the codec and stream that call back with it.
        unsafe {
            let codec = opj::opj_create_decompress(opj::CODEC_FORMAT::OPJ_CODEC_J2K);
            let stream = opj::opj_stream_create(BUFFER_BYTES, 1);
            let mut decoder = Self { codec, stream, image: ptr::null_mut(), input };
            decoder.check(!codec.is_null() && !stream.is_null())?;
            opj::opj_stream_set_user_data(stream, input.cast(), None);
            opj::opj_stream_set_user_data_length(stream, length);
            opj::opj_stream_set_read_function(stream, Some(read));
            opj::opj_stream_set_skip_function(stream, Some(skip));
            opj::opj_stream_set_seek_function(stream, Some(seek));
            opj::opj_set_error_handler(codec, Some(note_error), input.cast());
            let mut parameters = MaybeUninit::<opj::opj_dparameters_t>::zeroed();
            opj::opj_set_default_decoder_parameters(parameters.as_mut_ptr());
            parameters.assume_init_mut().cp_reduce = halvings;
            decoder.check(opj::opj_setup_decoder(codec, parameters.as_mut_ptr()) != 0)?;
            // Zero means that the calling thread does the work.
            opj::opj_codec_set_threads(codec, if threads > 1 { threads as i32 } else { 0 });
            let is_read = opj::opj_read_header(stream, codec, &raw mut decoder.image) != 0;
            decoder.check(is_read && !decoder.image.is_null())?;
            Ok(decoder)
        }
    }

    /// After an error, the decoder is of no further use.
    pub(super) fn decode(&mut self, area: ReferenceRect) -> Result<Vec<DecodedComponent<'_>>> {
        let Box2D { min, max } = area.to_i32();
        // SAFETY: the handles are live. A component with data has `w` by `h` samples, which stay
        // until the next call, and the result's borrow of `self` ends before that.
        unsafe {
            self.check(
                opj::opj_set_decode_area(self.codec, self.image, min.x, min.y, max.x, max.y) != 0,
            )?;
            self.check(opj::opj_decode(self.codec, self.stream, self.image) != 0)?;
            let components =
                std::slice::from_raw_parts((*self.image).comps, (*self.image).numcomps as usize);
            let decoded = components.iter().map(|component| {
                // OpenJPEG gives the size at the decoded resolution, but the origin at the full
                // one.
                let origin = point2(component.x0, component.y0).cast::<u64>();
                let origin = origin.map(|at| at.div_ceil(1 << component.factor));
                let size = size2(component.w, component.h).to_u64();
                let samples = if component.data.is_null() {
                    &[]
                } else {
                    std::slice::from_raw_parts(component.data, size.area() as usize)
                };
                DecodedComponent { area: Box2D::from_origin_and_size(origin, size), samples }
            });
            Ok(decoded.collect())
        }
    }

    /// Turns the outcome of a call, and whatever its callbacks reported, into a result.
    fn check(&self, succeeded: bool) -> Result<()> {
        // SAFETY: callbacks run only during calls into OpenJPEG, and none is under way.
        match unsafe { (*self.input).failure.take() } {
            None if succeeded => Ok(()),
            failure => Err(failure.unwrap_or_else(|| damaged("it does not decode"))),
        }
    }
}

impl Drop for TileDecoder {
    fn drop(&mut self) {
        // SAFETY: each is null, which OpenJPEG allows, or owned and not used again.
        unsafe {
            opj::opj_image_destroy(self.image);
            opj::opj_destroy_codec(self.codec);
            opj::opj_stream_destroy(self.stream);
            drop(Box::from_raw(self.input));
        }
    }
}

// A panic cannot unwind through OpenJPEG's frames, and would abort the process. So each callback
// either cannot panic or contains the panic.

unsafe extern "C" fn read(buffer: *mut c_void, wanted: usize, input: *mut c_void) -> usize {
    /// Tells OpenJPEG that there is nothing more to read.
    const END: usize = usize::MAX;
    // SAFETY: `input` is the decoder's.
    let input = unsafe { &mut *input.cast::<CallbackState>() };
    let count = input.length.saturating_sub(input.position).min(wanted as u64) as usize;
    if count == 0 {
        return END;
    }
    // SAFETY: OpenJPEG lends `wanted` bytes. They may be uninitialised, so they are cleared first.
    let buffer = unsafe {
        buffer.cast::<u8>().write_bytes(0, count);
        std::slice::from_raw_parts_mut(buffer.cast::<u8>(), count)
    };
    if let Err(error) = panics::contain(|| input.bytes.fill(input.position, buffer)) {
        input.failure = Some(error);
        return END;
    }
    input.position += count as u64;
    count
}

unsafe extern "C" fn skip(distance: i64, input: *mut c_void) -> i64 {
    // SAFETY: `input` is the decoder's.
    let input = unsafe { &mut *input.cast::<CallbackState>() };
    input.position = input.position.saturating_add_signed(distance);
    distance
}

unsafe extern "C" fn seek(position: i64, input: *mut c_void) -> opj::OPJ_BOOL {
    // SAFETY: `input` is the decoder's.
    unsafe { (*input.cast::<CallbackState>()).position = position as u64 };
    1
}

unsafe extern "C" fn note_error(message: *const c_char, input: *mut c_void) {
    // SAFETY: `message` is a C string and `input` is the decoder's. OpenJPEG's threads report under
    // a lock, and only once reading is over.
    let (message, input) =
        unsafe { (CStr::from_ptr(message), &mut *input.cast::<CallbackState>()) };
    input.failure.get_or_insert_with(|| damaged(message.to_string_lossy().trim()));
}
