mod designs;
mod fitting;
mod sharing;
