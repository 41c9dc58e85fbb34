/** What every generated Rust file starts with. It needs only `core`. */
export const RUST_RUNTIME = `/// Reads and writes Ringway's message layout, version 1.
#[allow(dead_code, clippy::all)]
pub mod layout {
    use core::marker::PhantomData;
    use core::mem::{align_of, size_of};
    use core::ops::{Deref, DerefMut, Range};
    use core::{fmt, slice, str};

    const _: () = assert!(cfg!(target_endian = "little"), "the layout is little-endian");

    /// Why bytes cannot be read or written.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Error {
        /// There are too few bytes.
        Size,
        /// The bytes do not start at a multiple of the alignment. A multiple of 8 always serves.
        Alignment,
        /// A bool, a string, a slice or the order of a map's keys is wrong.
        Validity,
    }

    /// A type that may be part of a message.
    ///
    /// # Safety
    /// It has no implicit padding, zeros are a value of it, and \`check\` refuses what is not one.
    pub unsafe trait Field: Copy {
        /// Whether every bit pattern is valid, so that there is nothing to check.
        const PLAIN: bool;
        #[doc(hidden)]
        fn check(c: &mut Checker<'_>, at: usize) -> bool;
        /// Whether the item at \`a\` may come before that at \`b\`. Only map entries have an order.
        #[doc(hidden)]
        fn ordered(_c: &Checker<'_>, _a: usize, _b: usize) -> bool {
            true
        }
    }

    /// A generated message type.
    pub trait Message: Field {
        const TYPE_NAME: &'static str;
        const FINGERPRINT: u64;
        /// The message with its defaults: its size, and the bytes that are not zero with their offset.
        #[doc(hidden)]
        const DEFAULTS: (usize, usize, &'static [u8]);
    }

    /// A variable array or a map. A [\`Reader\`] or a [\`Writer\`] turns it into its items.
    #[repr(C)]
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Slice<T> {
        /// From the message's first byte.
        pub offset: u32,
        pub count: u32,
        items: PhantomData<T>,
    }

    /// A variable string.
    #[repr(transparent)]
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Text(pub Slice<u8>);

    /// At most \`N\` bytes of UTF-8, padded with NUL.
    #[repr(transparent)]
    #[derive(Clone, Copy, PartialEq)]
    pub struct FixedText<const N: usize>([u8; N]);

    impl<const N: usize> FixedText<N> {
        pub fn new(text: &str) -> Result<Self, Error> {
            if text.contains('\\0') {
                return Err(Error::Validity);
            }
            let mut bytes = [0; N];
            bytes.get_mut(..text.len()).ok_or(Error::Size)?.copy_from_slice(text.as_bytes());
            Ok(Self(bytes))
        }

        pub fn as_str(&self) -> &str {
            unpadded(&self.0).unwrap_or("")
        }
    }

    impl<const N: usize> fmt::Debug for FixedText<N> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            fmt::Debug::fmt(self.as_str(), f)
        }
    }

    fn unpadded(bytes: &[u8]) -> Option<&str> {
        str::from_utf8(bytes.split(|&byte| byte == 0).next()?).ok()
    }

    /// A checked message, read in place. It dereferences to its fields.
    #[derive(Clone, Copy)]
    pub struct Reader<'a, M> {
        bytes: &'a [u8],
        message: &'a M,
    }

    impl<'a, M: Message> Reader<'a, M> {
        pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
            fits::<M>(bytes, size_of::<M>())?;
            let unclaimed = Some(bytes.len() - size_of::<M>());
            let mut c = Checker { bytes, fixed_size: size_of::<M>(), unclaimed, fault: Error::Validity };
            if !M::check(&mut c, 0) {
                return Err(c.fault);
            }
            // SAFETY: the size, the alignment and the bits were just checked.
            Ok(Self { bytes, message: unsafe { &*bytes.as_ptr().cast() } })
        }

        /// The items of a slice. One from another message that is not valid here has none.
        pub fn items<T: Field>(&self, items: Slice<T>) -> &'a [T] {
            match locate(self.bytes, size_of::<M>(), items) {
                // SAFETY: locate checked the range, the alignment and the bits.
                Some(at) => unsafe { slice::from_raw_parts(self.bytes[at].as_ptr().cast(), items.count as usize) },
                None => &[],
            }
        }

        pub fn text(&self, text: Text) -> &'a str {
            str::from_utf8(self.items(text.0)).unwrap_or("")
        }
    }

    impl<M> Deref for Reader<'_, M> {
        type Target = M;
        fn deref(&self) -> &M {
            self.message
        }
    }

    /// A message being written in place, from its defaults. It dereferences to its fields.
    pub struct Writer<'a, M> {
        buffer: &'a mut [u8],
        size: usize,
        message: PhantomData<M>,
    }

    impl<'a, M: Message> Writer<'a, M> {
        pub fn new(buffer: &'a mut [u8]) -> Result<Self, Error> {
            let (size, offset, defaults) = M::DEFAULTS;
            fits::<M>(buffer, size)?;
            buffer[..size].fill(0);
            buffer[offset..offset + defaults.len()].copy_from_slice(defaults);
            if !defaults.is_empty() {
                Reader::<M>::new(&buffer[..size])?;
            }
            Ok(Self { buffer, size, message: PhantomData })
        }

        /// Appends zeroed items. Store the slice in a field, and fill it through \`items_mut\`.
        pub fn reserve<T: Field>(&mut self, count: usize) -> Result<Slice<T>, Error> {
            if count == 0 {
                return Ok(Slice { offset: 0, count: 0, items: PhantomData });
            }
            fits::<T>(self.buffer, 0)?;
            let start = (self.size + align_of::<T>() - 1) / align_of::<T>() * align_of::<T>();
            let end = count.checked_mul(size_of::<T>()).and_then(|size| size.checked_add(start));
            let end = end.filter(|&end| end <= i32::MAX as usize).ok_or(Error::Size)?;
            self.buffer.get_mut(self.size..end).ok_or(Error::Size)?.fill(0);
            self.size = end;
            Ok(Slice { offset: start as u32, count: count as u32, items: PhantomData })
        }

        pub fn items_mut<T: Field>(&mut self, items: Slice<T>) -> &mut [T] {
            match locate(&self.buffer[..self.size], size_of::<M>(), items) {
                // SAFETY: locate checked the range, the alignment and the bits.
                Some(at) => unsafe { slice::from_raw_parts_mut(self.buffer[at].as_mut_ptr().cast(), items.count as usize) },
                None => &mut [],
            }
        }

        /// Appends a copy of the items. A map's keys must ascend and never repeat.
        pub fn add<T: Field>(&mut self, items: &[T]) -> Result<Slice<T>, Error> {
            let added = self.reserve(items.len())?;
            self.items_mut(added).copy_from_slice(items);
            Ok(added)
        }

        pub fn add_text(&mut self, text: &str) -> Result<Text, Error> {
            self.add(text.as_bytes()).map(Text)
        }

        /// The message's bytes.
        pub fn finish(self) -> &'a [u8] {
            &self.buffer[..self.size]
        }
    }

    impl<M: Message> Deref for Writer<'_, M> {
        type Target = M;
        fn deref(&self) -> &M {
            // SAFETY: new left a valid M there, and no slice may overlap it.
            unsafe { &*self.buffer.as_ptr().cast() }
        }
    }

    impl<M: Message> DerefMut for Writer<'_, M> {
        fn deref_mut(&mut self) -> &mut M {
            // SAFETY: as in deref. M has no padding, so every byte stays initialised.
            unsafe { &mut *self.buffer.as_mut_ptr().cast() }
        }
    }

    fn fits<T>(bytes: &[u8], size: usize) -> Result<(), Error> {
        if bytes.len() < size.max(1) || (size > 0 && size < size_of::<T>()) {
            return Err(Error::Size);
        }
        if bytes.as_ptr() as usize % align_of::<T>() != 0 {
            return Err(Error::Alignment);
        }
        Ok(())
    }

    /// Where a slice's items lie, if there are any and their own bits are valid.
    fn locate<T: Field>(bytes: &[u8], fixed_size: usize, items: Slice<T>) -> Option<Range<usize>> {
        let mut c = Checker { bytes, fixed_size, unclaimed: None, fault: Error::Validity };
        let at = c.range::<T>(items.offset, items.count).filter(|at| !at.is_empty())?;
        c.items::<T>(at.start, items.count as usize).then_some(at)
    }

    #[doc(hidden)]
    pub struct Checker<'a> {
        bytes: &'a [u8],
        fixed_size: usize,
        /// The bytes that no slice has claimed, which bounds the work. Without it slices are not followed.
        unclaimed: Option<usize>,
        fault: Error,
    }

    impl<'a> Checker<'a> {
        fn array<const N: usize>(&self, at: usize) -> [u8; N] {
            core::array::from_fn(|i| self.bytes[at + i])
        }

        fn slice(&self, at: usize) -> (u32, u32) {
            (u32::from_le_bytes(self.array(at)), u32::from_le_bytes(self.array(at + 4)))
        }

        fn text(&self, at: usize) -> &'a [u8] {
            let (offset, count) = self.slice(at);
            self.bytes.get(offset as usize..).and_then(|rest| rest.get(..count as usize)).unwrap_or(&[])
        }

        fn range<T>(&mut self, offset: u32, count: u32) -> Option<Range<usize>> {
            if count == 0 {
                return Some(0..0);
            }
            let start = offset as usize;
            let end = (count as usize).checked_mul(size_of::<T>())?.checked_add(start)?;
            if start < self.fixed_size || end > self.bytes.len() {
                return None;
            }
            if start % align_of::<T>() != 0 || fits::<T>(self.bytes, 0).is_err() {
                self.fault = Error::Alignment;
                return None;
            }
            Some(start..end)
        }

        fn items<T: Field>(&mut self, start: usize, count: usize) -> bool {
            T::PLAIN || (0..count).all(|i| T::check(self, start + i * size_of::<T>()))
        }
    }

    macro_rules! numbers {
        ($($number:ty)*) => {$(
            unsafe impl Field for $number {
                const PLAIN: bool = true;
                fn check(_: &mut Checker<'_>, _: usize) -> bool {
                    true
                }
            }
            impl Key for $number {
                fn less(c: &Checker<'_>, a: usize, b: usize) -> bool {
                    Self::from_le_bytes(c.array(a)) < Self::from_le_bytes(c.array(b))
                }
            }
        )*};
    }
    numbers!(i8 u8 i16 u16 i32 u32 i64 u64 f32 f64);

    #[doc(hidden)]
    pub trait Key {
        fn less(c: &Checker<'_>, a: usize, b: usize) -> bool;
    }

    impl Key for Text {
        fn less(c: &Checker<'_>, a: usize, b: usize) -> bool {
            c.text(a) < c.text(b)
        }
    }

    unsafe impl Field for bool {
        const PLAIN: bool = false;
        fn check(c: &mut Checker<'_>, at: usize) -> bool {
            c.bytes[at] <= 1
        }
    }

    unsafe impl<T: Field, const N: usize> Field for [T; N] {
        const PLAIN: bool = T::PLAIN;
        fn check(c: &mut Checker<'_>, at: usize) -> bool {
            c.items::<T>(at, N)
        }
    }

    unsafe impl<const N: usize> Field for FixedText<N> {
        const PLAIN: bool = false;
        fn check(c: &mut Checker<'_>, at: usize) -> bool {
            c.unclaimed.is_none() || unpadded(&c.bytes[at..at + N]).is_some()
        }
    }

    unsafe impl Field for Text {
        const PLAIN: bool = false;
        fn check(c: &mut Checker<'_>, at: usize) -> bool {
            c.unclaimed.is_none() || (Slice::<u8>::check(c, at) && str::from_utf8(c.text(at)).is_ok())
        }
    }

    unsafe impl<T: Field> Field for Slice<T> {
        const PLAIN: bool = false;
        fn check(c: &mut Checker<'_>, at: usize) -> bool {
            let Some(unclaimed) = c.unclaimed else { return true };
            let (offset, count) = c.slice(at);
            let Some(items) = c.range::<T>(offset, count) else { return false };
            c.unclaimed = unclaimed.checked_sub(items.len());
            c.unclaimed.is_some()
                && c.items::<T>(items.start, count as usize)
                && items.step_by(size_of::<T>()).skip(1).all(|b| T::ordered(c, b - size_of::<T>(), b))
        }
    }
}`;
